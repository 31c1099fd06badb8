//! The documents that are stored as they stand in memory: offers, orders, envelopes and joint regions.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Format, to_json};
use crate::io::{atomic, text};
use crate::{Envelope, Halfspace, JointRegion, Offer, Order, Origin, Result};

const OFFER: Format = Format::new("flexhull-offer", 1);
const ORDER: Format = Format::new("flexhull-order", 1);
const ENVELOPE: Format = Format::new("flexhull-envelope", 1);
const JOINT: Format = Format::new("flexhull-joint-region", 1);

/// A joint region's document lists the vertices of the whole product, if there are at most so many.
const MOST_VERTICES: usize = 100_000;

/// `what` names the document with its article, and `check` says why its fields do not fit each other.
pub(in crate::io) fn parse<T: DeserializeOwned>(
    name: &Path,
    bytes: &[u8],
    format: Format,
    what: &str,
    check: fn(&T) -> Result<(), String>,
) -> Result<T> {
    let origin = Origin::of(name);
    let text = text::decode(bytes, &origin, "JSON")?;
    let invalid =
        |error: serde_json::Error| origin.at(error.line()).error(format!("this is not {what}: {error}"));
    format.admit(&serde_json::from_str(&text).map_err(invalid)?, &origin)?;
    let document = serde_json::from_str(&text).map_err(invalid)?;
    check(&document)
        .map(|()| document)
        .map_err(|cause| origin.error(format!("this is {what}, but damaged: {cause}")))
}

/// Gives a type the methods that store it and open it.
macro_rules! stored {
    ($Type:ty, $format:expr, $what:literal, $check:expr) => {
        impl $Type {
            /// Writes [`to_json`](Self::to_json) to a file, whole or not at all.
            ///
            /// # Errors
            /// [`Error::Io`](crate::Error::Io) if the file cannot be written.
            pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
                atomic::write(path.as_ref(), (self.to_json() + "\n").as_bytes())
            }

            #[doc = concat!("Reads ", $what, " that this or an earlier release stored.")]
            ///
            /// # Errors
            /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and [`Error::Input`](crate::Error::Input)
            /// if it holds something else, is damaged, or is of a newer format.
            pub fn read(path: impl AsRef<Path>) -> Result<Self> {
                let bytes = text::read_bytes(path.as_ref())?;
                Self::from_json(path, bytes)
            }

            /// As [`read`](Self::read), for a file in memory. Messages call it `name`.
            ///
            /// # Errors
            /// The same.
            pub fn from_json(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
                parse(name.as_ref(), bytes.as_ref(), $format, $what, $check)
            }
        }
    };
}

stored!(Offer, OFFER, "an offer", Offer::check);
stored!(Order, ORDER, "an order", Order::check);
stored!(Envelope, ENVELOPE, "an envelope", |envelope| {
    let fits = |step: &crate::EnvelopeStep| {
        step.devices.len() == if step.error.is_some() { 0 } else { envelope.stores.len() }
    };
    if !envelope.steps.is_empty() && envelope.steps.iter().all(fits) {
        Ok(())
    } else {
        Err("its steps do not fit its stores".into())
    }
});
stored!(JointRegion, JOINT, "a joint region", |region| {
    let fits = |part: &crate::JointPart| {
        let mut vectors = part.vertices.iter().chain(part.halfspaces.iter().map(|halfspace| &halfspace.a));
        let powers = part.interconnections.len() * region.model.axes(false).len();
        (1..=part.axes.len()).contains(&powers) && vectors.all(|vector| vector.len() == part.axes.len())
    };
    if region.parts.iter().all(fits) { Ok(()) } else { Err("a part does not fit its axes".into()) }
});

impl Offer {
    /// The offer as one line of JSON, which reads back exactly. `docs/offer.schema.json` is its schema.
    pub fn to_json(&self) -> String {
        to_json(OFFER, self)
    }
}

impl Order {
    /// The order as one line of JSON, which reads back exactly.
    pub fn to_json(&self) -> String {
        to_json(ORDER, self)
    }
}

impl Envelope {
    /// The envelope as one line of JSON, which reads back exactly.
    pub fn to_json(&self) -> String {
        to_json(ENVELOPE, self)
    }
}

impl JointRegion {
    /// The region as one line of JSON, which reads back exactly. Beside the parts it has their product.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Body<'a> {
            axes: Vec<&'a String>,
            vertices: Option<Vec<Vec<f64>>>,
            halfspaces: Option<Vec<Halfspace>>,
            #[serde(flatten)]
            region: &'a JointRegion,
        }
        let axes: Vec<_> = self.parts.iter().flat_map(|part| &part.axes).collect();
        let count = self.parts.iter().fold(1, |count: usize, part| count.saturating_mul(part.vertices.len()));
        let product = || {
            self.parts.iter().filter(|_| count > 0).fold(vec![Vec::new(); count.min(1)], |heads, part| {
                heads
                    .iter()
                    .flat_map(|head| part.vertices.iter().map(move |tail| [&head[..], tail].concat()))
                    .collect()
            })
        };
        let (mut halfspaces, mut first) = (Vec::new(), 0);
        for part in &self.parts {
            for Halfspace { a, b } in &part.halfspaces {
                halfspaces.push(Halfspace {
                    a: [&vec![0.0; first][..], a, &vec![0.0; axes.len() - first - a.len()]].concat(),
                    b: *b,
                });
            }
            first += part.axes.len();
        }
        let halfspaces = self.parts.iter().all(|part| !part.halfspaces.is_empty()).then_some(halfspaces);
        to_json(
            JOINT,
            Body { axes, vertices: (count <= MOST_VERTICES).then(product), halfspaces, region: self },
        )
    }
}
