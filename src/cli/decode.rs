//! `balmod decode`.
#[derive(clap::Args)]
pub(super) struct Args {}
pub(super) fn run(_args: Args) -> anyhow::Result<super::Outcome> {
    anyhow::bail!("not implemented")
}
