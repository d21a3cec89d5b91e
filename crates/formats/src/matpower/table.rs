//! A real matrix, with MATLAB's arithmetic and indexing.

#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    pub columns: usize,
    /// By rows.
    pub values: Vec<f64>,
    /// The line of each row, in a matrix that was written out.
    pub lines: Vec<u32>,
}

/// The rows or columns that an index names, from 0.
pub(super) type Selection = Vec<usize>;

impl Table {
    pub fn scalar(value: f64) -> Self {
        Self { columns: 1, values: vec![value], lines: Vec::new() }
    }

    pub fn rows(&self) -> usize {
        self.values.len().checked_div(self.columns).unwrap_or(0)
    }

    pub fn as_scalar(&self) -> Option<f64> {
        if let [value] = self.values[..] { Some(value) } else { None }
    }

    pub fn map(mut self, f: impl Fn(f64) -> f64) -> Self {
        self.values.iter_mut().for_each(|value| *value = f(*value));
        self
    }

    /// Entry by entry, with a scalar standing for all entries.
    pub fn combine(mut self, other: Self, f: impl Fn(f64, f64) -> f64) -> Result<Self, String> {
        match (self.as_scalar(), other.as_scalar()) {
            (_, Some(b)) => Ok(self.map(|a| f(a, b))),
            (Some(a), _) => Ok(other.map(|b| f(a, b))),
            _ if (self.rows(), self.columns) == (other.rows(), other.columns) => {
                self.values.iter_mut().zip(other.values).for_each(|(a, b)| *a = f(*a, b));
                Ok(self)
            }
            _ => Err("the matrices differ in size".into()),
        }
    }

    /// This table as an index into `size` rows or columns.
    pub fn selection(&self, size: usize) -> Result<Selection, String> {
        let index = |&value: &f64| match value as usize {
            index if index as f64 == value && (1..=size).contains(&index) => Ok(index - 1),
            _ => Err(format!("the index {value} is outside the matrix")),
        };
        self.values.iter().map(index).collect()
    }

    pub fn select(&self, [rows, columns]: &[Selection; 2]) -> Self {
        let values = self.entries(rows, columns).map(|at| self.values[at]).collect();
        Self { columns: columns.len(), values, lines: Vec::new() }
    }

    pub fn assign(&mut self, [rows, columns]: &[Selection; 2], new: &Self) -> Result<(), String> {
        let is_vector = |rows: usize, columns: usize| rows.min(columns) == 1;
        let vectors = is_vector(rows.len(), columns.len())
            && is_vector(new.rows(), new.columns)
            && new.values.len() == rows.len() * columns.len();
        if !(new.as_scalar().is_some() || vectors || (new.rows(), new.columns) == (rows.len(), columns.len()))
        {
            return Err("the two sides differ in size".into());
        }
        for (at, &value) in self.entries(rows, columns).zip(new.values.iter().cycle()) {
            self.values[at] = value;
        }
        Ok(())
    }

    fn entries<'s>(&self, rows: &'s [usize], columns: &'s [usize]) -> impl Iterator<Item = usize> + use<'s> {
        let width = self.columns;
        rows.iter().flat_map(move |row| columns.iter().map(move |column| row * width + column))
    }
}
