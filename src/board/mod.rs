//! Boards: their tops, constraints and host links.
mod async_fifo;
mod crossing;
pub(crate) mod flow;
use crate::{Settings, design::Design, engine::Engine};
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Board {
    Xem6010,
    Ulx3s,
}
/// The options of `decode` that say how to reach a board.
#[derive(clap::Args, Clone, Debug)]
pub(crate) struct LinkOptions {}
pub(crate) fn open(
    _board: Board,
    _link: &LinkOptions,
    _design: &Design,
    _settings: Settings,
) -> anyhow::Result<Box<dyn Engine>> {
    anyhow::bail!("not implemented")
}
