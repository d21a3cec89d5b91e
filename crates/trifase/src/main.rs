//! The `trifase` command.

fn main() -> std::process::ExitCode {
    trifase::run_command(std::env::args_os()).into()
}
