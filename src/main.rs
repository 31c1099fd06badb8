//! The `flexhull` command.

fn main() -> std::process::ExitCode {
    flexhull::cli::main(std::env::args_os()).into()
}
