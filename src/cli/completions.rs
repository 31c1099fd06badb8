//! `flexhull completions`

use clap::CommandFactory;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;

use super::{Cli, Report};
use crate::{Conversion, CoordinationMode, Method, Model, Projection, Result, Scheme};

#[derive(clap::Args)]
pub struct Args {
    /// The shell
    shell: Shell,
}

/// The words that an option takes. Its own parser is more lenient, so it does not list them.
fn choices(command: &str, option: &str) -> Option<Vec<String>> {
    use Model::{Ac, Certified, Dc, LinDistFlow, LossLinearized};
    fn names<T: ToString>(all: &[T]) -> Vec<String> {
        all.iter().map(T::to_string).collect()
    }
    let or_all = |names: Vec<String>| [names, vec!["all".into()]].concat();
    Some(match (command, option) {
        ("allocate", "model") => names(&[Dc, Ac]),
        ("envelope", "model") => names(&[Dc, LinDistFlow, LossLinearized]),
        ("dispatch", "model") => names(&[Dc, LinDistFlow, LossLinearized, Ac, Certified]),
        (_, "model") => names(&Model::ALL),
        ("convert", "method") => names(&Conversion::ALL),
        ("project", "method") => names(&Projection::ALL),
        (_, "method") => names(&Method::ALL),
        (_, "scheme") => or_all(names(Scheme::ALL)),
        (_, "mode") => or_all(names(CoordinationMode::ALL)),
        _ => return None,
    })
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let mut command = Cli::command().mut_subcommands(|command| {
            let name = command.get_name().to_owned();
            command.mut_args(|option| match choices(&name, option.get_id().as_str()) {
                Some(words) => option.value_parser(PossibleValuesParser::new(words)),
                None => option,
            })
        });
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "flexhull", &mut script);
        Ok(Report { text: String::from_utf8_lossy(&script).into(), is_negative: false })
    }
}
