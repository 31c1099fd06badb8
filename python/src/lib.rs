//! `flexhull._native`: the library's calls for Python. The package around it turns Python's objects into their
//! arguments and their results into arrays and tables. `_native.pyi` has the signatures.

mod coordination;
mod inputs;
mod outcomes;
mod polyhedra;
mod regions;
mod running;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        coordination::{Area, Coordination},
        inputs::check_options,
        outcomes::{
            check, compare, device_names, dispatch, envelope, joint_region, opf, power_flow, restore,
            schedule, starting_table, study, verify, voltvar,
        },
        polyhedra::{Exact, Floating, fraction_of},
        regions::{Region, Series},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The `flexhull` command.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| flexhull::cli::main(arguments))
    }
}
