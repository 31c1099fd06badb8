//! A solver's halt as an error that names the grid.

use crate::Error;
use crate::grid::Grid;
use crate::projection::plane::Halt;

/// The error for a computation that stopped short of `what`, for another reason than an empty set.
pub(crate) fn failure(grid: &Grid, what: &str, halt: Halt) -> Error {
    let file = grid.origin.file().display();
    match halt {
        Halt::Failed(error) => error,
        Halt::Unbounded => {
            grid.origin.error(format!("no {what} exists, since the model's exchange is unbounded"))
        }
        Halt::Trouble(trouble) => Error::Solver(format!("{file}: no {what} was found: {trouble}")),
        Halt::Empty(_) => {
            Error::Solver(format!("{file}: no {what} was found: the solver cannot meet all limits"))
        }
    }
}
