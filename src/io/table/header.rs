//! A column's name, however it is spelled and in whichever unit.

/// A cell in lower case, with `_` between its words.
pub(in crate::io) fn column_name(cell: &str) -> String {
    let words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// A column's name in the unit that flexhull uses: `Pmax (kW)` is `p_max_mw`, at a thousandth.
pub(in crate::io) struct Heading {
    letters: String,
    /// The power of ten that turns its figures into that unit.
    pub exponent: i32,
}

impl Heading {
    pub fn new(cell: &str) -> Self {
        let name = column_name(cell).replace(['φ', 'ϕ'], "phi");
        let (stem, unit) = name.rsplit_once('_').unwrap_or((&name, ""));
        let is_unit = |unit: &&str| ["w", "var", "va", "wh"].contains(unit);
        let (name, exponent) = match (unit.strip_prefix('k').filter(is_unit), Some(unit).filter(is_unit)) {
            (Some(unit), _) => (format!("{stem}m{unit}"), -3),
            (_, Some(unit)) => (format!("{stem}m{unit}"), -6),
            _ => (name.clone(), 0),
        };
        // Only a share can be a percentage. Any other column that claims so becomes unknown.
        let (name, exponent) = match cell.contains('%') {
            true if ["scale", "eta", "cos"].iter().any(|share| name.starts_with(share)) => (name, -2),
            true => (name + "%", 0),
            false => (name, exponent),
        };
        Self { letters: name.replace('_', ""), exponent }
    }

    pub fn is(&self, name: &str) -> bool {
        self.letters.bytes().eq(name.bytes().filter(|&byte| byte != b'_'))
    }

    /// What a list of names and meanings has for it.
    pub fn among<T: Copy>(&self, known: &[(&str, T)]) -> Option<T> {
        known.iter().find(|(name, _)| self.is(name)).map(|known| known.1)
    }
}
