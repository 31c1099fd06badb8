//! The outcome of a question that an empty or an unbounded set answers by being so.

/// A value, or the reason why a set has none. Neither reason is an error.
///
/// ```
/// use flexhull::{Answer, HPolyhedron};
///
/// assert_eq!(HPolyhedron::<f64>::cube(3).volume()?, Answer::Finite(8.0));
/// assert_eq!(HPolyhedron::<f64>::new(3).volume()?, Answer::Unbounded);
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer<V> {
    /// The value.
    Finite(V),
    /// The set is empty.
    Empty,
    /// The set is unbounded in a way that leaves the question without a value.
    Unbounded,
}

impl<V> Answer<V> {
    /// The value, if there is one.
    pub fn finite(self) -> Option<V> {
        if let Self::Finite(value) = self { Some(value) } else { None }
    }

    /// The same outcome with its value changed.
    pub fn map<W>(self, function: impl FnOnce(V) -> W) -> Answer<W> {
        match self {
            Self::Finite(value) => Answer::Finite(function(value)),
            Self::Empty => Answer::Empty,
            Self::Unbounded => Answer::Unbounded,
        }
    }
}
