//! The `balmod` command.

fn main() -> std::process::ExitCode {
    balmod::cli::main()
}
