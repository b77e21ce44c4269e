//! `balmod completions`.

use std::path::Path;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use super::{Command, Outcome};
use crate::io;

/// Print a script that makes a shell complete balmod's commands and options
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(balmod completions bash)
  balmod completions zsh > ~/.zfunc/_balmod
  balmod completions fish > ~/.config/fish/completions/balmod.fish")]
pub(super) struct Args {
    /// The shell
    shell: Shell,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Command::command(), "balmod", &mut script);
    io::write_file(Path::new("-"), &script)?;
    Ok(Outcome::Done)
}
