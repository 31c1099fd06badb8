//! MATLAB's real matrices: arithmetic with implicit expansion, indexing and concatenation.

/// The most entries of one matrix: 160 MB, or the bus table of over a million buses.
const MOST_ENTRIES: usize = 20_000_000;

/// A matrix, or the reason why there is none.
pub(super) type Outcome<T = Matrix> = Result<T, String>;

#[derive(Debug, Clone, Default)]
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Row by row.
    pub entries: Vec<f64>,
    /// As an index, a logical matrix is a mask.
    pub logical: bool,
    /// The line on which each row was written, or nothing if the rows were computed.
    pub lines: Vec<usize>,
}

pub(super) fn check_size(rows: usize, columns: usize) -> Outcome<()> {
    if rows.max(1).saturating_mul(columns.max(1)) > MOST_ENTRIES {
        return Err(format!("a {rows}x{columns} matrix is larger than the limit of {MOST_ENTRIES} entries"));
    }
    Ok(())
}

impl Matrix {
    pub fn scalar(value: f64) -> Self {
        Self::row(vec![value])
    }

    pub fn row(entries: Vec<f64>) -> Self {
        Self { rows: 1, columns: entries.len(), entries, ..Self::default() }
    }

    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Outcome {
        check_size(rows, columns)?;
        let mut entries = Vec::with_capacity(rows * columns);
        (0..rows).for_each(|i| entries.extend((0..columns).map(|j| entry(i, j))));
        Ok(Self { rows, columns, entries, ..Self::default() })
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.entries[row * self.columns + column]
    }

    pub fn as_scalar(&self) -> Outcome<f64> {
        match self.entries[..] {
            [value] => Ok(value),
            _ => Err(format!("one number is needed, not a {} matrix", self.shape())),
        }
    }

    pub fn shape(&self) -> String {
        format!("{}x{}", self.rows, self.columns)
    }

    pub fn into_logical(self) -> Self {
        Self { logical: true, ..self }
    }

    /// The entries column by column, which is how MATLAB counts them.
    pub fn by_column(&self) -> impl Iterator<Item = f64> {
        (0..self.entries.len()).map(|index| self.entries[self.offset(index)])
    }

    fn offset(&self, index: usize) -> usize {
        index % self.rows * self.columns + index / self.rows
    }

    pub fn transposed(&self) -> Self {
        let entries = self.by_column().collect();
        Self { rows: self.columns, columns: self.rows, entries, logical: self.logical, lines: Vec::new() }
    }

    pub fn map(&self, function: impl Fn(f64) -> f64) -> Self {
        let entries = self.entries.iter().map(|&x| function(x)).collect();
        Self { entries, logical: false, lines: self.lines.clone(), ..*self }
    }

    /// Entry by entry. A single row or column is repeated to fit the other operand.
    pub fn zip(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Outcome {
        let fit = |a: usize, b: usize| if a == b || b == 1 { Some(a) } else { (a == 1).then_some(b) };
        let (Some(rows), Some(columns)) = (fit(self.rows, other.rows), fit(self.columns, other.columns))
        else {
            return Err(format!("a {} and a {} matrix do not fit each other", self.shape(), other.shape()));
        };
        let at = |m: &Self, i: usize, j: usize| m.get(i.min(m.rows - 1), j.min(m.columns - 1));
        Self::from_fn(rows, columns, |i, j| function(at(self, i, j), at(other, i, j)))
    }

    pub fn product(&self, other: &Self) -> Outcome {
        if self.columns != other.rows {
            return Err(format!("a {} matrix cannot multiply a {} one", self.shape(), other.shape()));
        }
        check_size(self.entries.len(), other.columns)?;
        Self::from_fn(self.rows, other.columns, |i, j| {
            (0..self.columns).map(|k| self.get(i, k) * other.get(k, j)).sum()
        })
    }

    /// This matrix as an index: the places that it names, counted from 0.
    pub fn places(&self) -> Outcome<Vec<usize>> {
        if self.logical {
            return Ok(self
                .by_column()
                .enumerate()
                .filter(|entry| entry.1 != 0.0)
                .map(|entry| entry.0)
                .collect());
        }
        let place = |x: f64| {
            let valid = x >= 1.0 && x.fract() == 0.0 && x <= MOST_ENTRIES as f64;
            if valid { Ok(x as usize - 1) } else { Err(format!("{x} is not a valid index")) }
        };
        self.by_column().map(place).collect()
    }

    fn check_inside(&self, places: &[usize], count: usize) -> Outcome<()> {
        match places.iter().find(|&&place| place >= count) {
            Some(place) => Err(format!("index {} lies outside the {} matrix", place + 1, self.shape())),
            None => Ok(()),
        }
    }

    pub fn block(&self, rows: &[usize], columns: &[usize]) -> Outcome {
        self.check_inside(rows, self.rows)?;
        self.check_inside(columns, self.columns)?;
        let block = Self::from_fn(rows.len(), columns.len(), |i, j| self.get(rows[i], columns[j]))?;
        let lines = rows.iter().filter_map(|&row| self.lines.get(row).copied()).collect();
        Ok(Self { logical: self.logical, lines, ..block })
    }

    /// The entries at some places, counted column by column, as a row.
    pub fn pick(&self, places: &[usize]) -> Outcome {
        self.check_inside(places, self.entries.len())?;
        let entries = places.iter().map(|&place| self.entries[self.offset(place)]).collect();
        Ok(Self { logical: self.logical, ..Self::row(entries) })
    }

    /// `self(rows, columns) = value`, which grows the matrix with zeros where it must.
    pub fn set_block(&mut self, rows: &[usize], columns: &[usize], value: &Self, line: usize) -> Outcome<()> {
        check_size(rows.len(), columns.len())?;
        let vectors = (rows.len() == 1 || columns.len() == 1) && (value.rows == 1 || value.columns == 1);
        let fits = value.entries.len() == rows.len() * columns.len() && (vectors || value.rows == rows.len());
        if !fits && value.entries.len() != 1 {
            return Err(format!(
                "a {} matrix does not fit {}x{} places",
                value.shape(),
                rows.len(),
                columns.len()
            ));
        }
        let reach =
            |places: &[usize], count: usize| places.iter().fold(count, |count, place| count.max(place + 1));
        let (height, width) = (reach(rows, self.rows), reach(columns, self.columns));
        if (height, width) != (self.rows, self.columns) {
            let old = |i, j| if i < self.rows && j < self.columns { self.get(i, j) } else { 0.0 };
            self.entries = Self::from_fn(height, width, old)?.entries;
            if self.lines.len() == self.rows {
                self.lines.resize(height, line);
            }
            (self.rows, self.columns) = (height, width);
        }
        let places = rows.iter().flat_map(|row| columns.iter().map(move |column| row * width + column));
        places.zip(value.entries.iter().cycle()).for_each(|(place, &entry)| self.entries[place] = entry);
        self.logical &= value.logical;
        Ok(())
    }

    /// `self(places) = value`
    pub fn set_places(&mut self, places: &[usize], value: &Self, line: usize) -> Outcome<()> {
        if value.entries.len() != 1 && value.entries.len() != places.len() {
            return Err(format!("{} values do not fit {} places", value.entries.len(), places.len()));
        }
        let values = Self { logical: value.logical, ..Self::row(value.by_column().collect()) };
        match (self.rows, self.columns) {
            (0 | 1, _) => return self.set_block(&[0], places, &values, line),
            (_, 1) => return self.set_block(places, &[0], &values, line),
            _ => self.check_inside(places, self.entries.len())?,
        }
        for (&place, &entry) in places.iter().zip(values.entries.iter().cycle()) {
            let offset = self.offset(place);
            self.entries[offset] = entry;
        }
        self.logical &= value.logical;
        Ok(())
    }

    /// Appends the rows of another matrix. An empty matrix fits any.
    pub fn append_rows(&mut self, below: &Self) -> Outcome<()> {
        if self.entries.is_empty() {
            self.clone_from(below);
        } else if !below.entries.is_empty() {
            if below.columns != self.columns {
                return Err(format!(
                    "a {} matrix does not fit beside or below a {} one",
                    below.shape(),
                    self.shape()
                ));
            }
            check_size(self.rows + below.rows, self.columns)?;
            self.entries.extend(&below.entries);
            self.lines.extend(&below.lines);
            self.rows += below.rows;
            self.logical &= below.logical;
        }
        Ok(())
    }
}
