//! The `cyclorama` program.

fn main() -> std::process::ExitCode {
    cyclorama::main()
}
