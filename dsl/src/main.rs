//! The `splitgen` command.

mod write;

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand, ValueEnum};
use splitgen_dsl::export::{Language, export};
use splitgen_dsl::{Compiler, Features};

use self::write::Outcome;

/// Turns a convex problem in a .sg file into a solver made for it.
#[derive(Parser)]
#[command(name = "splitgen", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The features with which the splitgen crate is built
    #[arg(long, global = true, value_enum, default_value = "std")]
    features: Runtime,
}

#[derive(Subcommand)]
enum Command {
    /// Report every mistake in the models
    Check {
        /// The .sg files
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Print how each model is solved, and why
    Explain {
        /// The .sg file
        file: PathBuf,
    },
    /// Write the solvers as formatted Rust
    Generate {
        /// The .sg file
        file: PathBuf,
        /// The Rust file to write, instead of standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Write nothing, and fail unless the output file is up to date
        #[arg(long, requires = "output")]
        check: bool,
        /// Where the code finds the splitgen crate
        #[arg(long, value_name = "PATH", default_value = "::splitgen")]
        crate_path: String,
    },
    /// Write a crate that holds the solvers and their bindings for another language
    Export {
        /// The .sg file, after which the library or package is named
        file: PathBuf,
        #[command(flatten)]
        folder: Folder,
        /// The splitgen crate: a git URL, with #REVISION if you like, or the path of the runtime
        /// folder [default: the source that this command was built from]
        #[arg(long, value_name = "URL|PATH")]
        splitgen: Option<String>,
        /// Write nothing, and fail unless the folder is up to date
        #[arg(long)]
        check: bool,
    },
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct Folder {
    /// The folder for a library for C and C++, with a header and a CMake target
    #[arg(long, value_name = "DIR")]
    c: Option<PathBuf>,
    /// The folder for a Python package
    #[arg(long, value_name = "DIR")]
    python: Option<PathBuf>,
    /// The folder for a JavaScript package on WebAssembly
    #[arg(long, value_name = "DIR")]
    wasm: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Runtime {
    Std,
    Alloc,
    Core,
}

fn main() -> ExitCode {
    let Err(error) = run(Arguments::parse()) else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run(Arguments { command, features }: Arguments) -> Outcome {
    let features = match features {
        Runtime::Std => Features::Std,
        Runtime::Alloc => Features::Alloc,
        Runtime::Core => Features::Core,
    };
    let compiler = Compiler::new().features(features);
    match command {
        Command::Check { files } => {
            let errors = files.iter().filter_map(|file| compiler.compile_file(file).err());
            let errors: Vec<_> = errors.map(|error| error.to_string()).collect();
            if errors.is_empty() { Ok(()) } else { Err(errors.join("\n\n").into()) }
        }
        Command::Explain { file } => print(compiler.compile_file(file)?.plan()),
        Command::Generate { file, output, check, crate_path } => {
            let compiled = compiler.crate_path(&crate_path).compile_file(file)?;
            match output {
                Some(path) => write::file(&path, compiled.code(), check),
                None => print(compiled.code()),
            }
        }
        Command::Export { file, folder: Folder { c, python, wasm }, splitgen, check } => {
            let folders = [(Language::C, c), (Language::Python, python), (Language::Wasm, wasm)];
            folders.into_iter().try_for_each(|(language, folder)| {
                let Some(folder) = folder else { return Ok(()) };
                let package = export(&file, language, &folder, features, splitgen.as_deref())?;
                write::folder(&folder, &package, check)
            })
        }
    }
}

fn print(text: &str) -> Outcome {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("error: cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}
