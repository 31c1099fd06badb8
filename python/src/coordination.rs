//! A real-time coordination: in this process, or through messages to areas in others.
//!
//! Messages travel as MessagePack, which unlike JSON keeps a float that is not finite.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use flexhull::{CoordinationOptions, CoordinationOutcome, Error, Message, Plot};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::inputs::Source;
use crate::outcomes::{Texts, texts};
use crate::running::{Allowance, Result};

#[derive(FromPyObject)]
struct Settings {
    mode: String,
    steps: Option<usize>,
    tolerance: Option<f64>,
    max_iterations: Option<usize>,
    check: bool,
    save: Option<PathBuf>,
    resume: bool,
}

impl Settings {
    fn options(self) -> Result<CoordinationOptions> {
        let mut options = CoordinationOptions::default();
        (options.mode, options.steps, options.check) = (self.mode.parse()?, self.steps, self.check);
        options.tolerance = self.tolerance.unwrap_or(options.tolerance);
        options.max_iterations = self.max_iterations.unwrap_or(options.max_iterations);
        (options.save, options.resume) = (self.save, self.resume);
        Ok(options)
    }
}

fn encode(message: &Message) -> flexhull::Result<Vec<u8>> {
    rmp_serde::to_vec_named(message)
        .map_err(|why| Error::Argument(format!("a message cannot be sent: {why}")))
}

fn decode(bytes: &[u8]) -> flexhull::Result<Message> {
    rmp_serde::from_slice(bytes).map_err(|why| {
        Error::Argument(format!("a message is damaged, or from another release of flexhull: {why}"))
    })
}

fn report(outcome: CoordinationOutcome) -> Texts {
    let runs = [outcome];
    let summary = format!("{}\n{}", runs[0], CoordinationOutcome::cost_table(&runs));
    texts(runs[0].to_json(), &summary, Some(Plot::of_coordination(&runs)))
}

#[pyclass(frozen, module = "flexhull._native")]
pub struct Coordination(flexhull::Coordination);

#[pymethods]
impl Coordination {
    #[new]
    fn new(study: Source) -> Result<Self> {
        let from_bytes = |name: &_, bytes: &_| flexhull::Coordination::from_bytes(name, bytes);
        Ok(Self(study.read(|path| flexhull::Coordination::read(path), from_bytes)?))
    }

    fn area_names(&self) -> Vec<&str> {
        self.0.area_names().collect()
    }

    fn area(&self, py: Python, name: &str) -> Result<Area> {
        Allowance::default().run(py, || self.0.area(name).map(|area| Area(Mutex::new(area))))
    }

    fn run(&self, py: Python, settings: Settings, allowance: Allowance) -> Result<Texts> {
        let options = settings.options()?;
        allowance.run(py, || self.0.run(&options).map(report))
    }

    /// `post` is called on this very thread, where it waits for the areas and where Ctrl-C reaches it.
    fn run_through(&self, py: Python, settings: Settings, post: Py<PyAny>) -> Result<Texts> {
        let (options, mut raised) = (settings.options()?, None);
        let deliver = |requests: Vec<Message>| {
            let requests = requests.iter().map(encode).collect::<flexhull::Result<Vec<_>>>()?;
            match Python::attach(|py| post.bind(py).call1((requests,))?.extract::<Vec<PyBackedBytes>>()) {
                Ok(replies) => replies.iter().map(|reply| decode(reply)).collect(),
                Err(exception) => Err(Error::Solver(raised.insert(exception).to_string())),
            }
        };
        let outcome = py.detach(|| self.0.run_through(&options, deliver).map(report));
        raised.map_or_else(|| Ok(outcome?), |exception| Err(exception.into()))
    }
}

#[pyclass(frozen, module = "flexhull._native")]
pub struct Area(Mutex<flexhull::Area>);

#[pymethods]
impl Area {
    fn answer(&self, py: Python, request: &[u8]) -> Result<Vec<u8>> {
        Allowance::default().run(py, || {
            encode(&self.0.lock().unwrap_or_else(PoisonError::into_inner).answer(decode(request)?)?)
        })
    }
}
