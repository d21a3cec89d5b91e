//! The currents inside a line, as weighted sums of its terminal voltages.

use ndarray::Axis;
use trifase_math::{Complex, Matrix, dense};

use crate::Route;

impl Route {
    /// A row for each active conductor at each end of each uniform run, which is where its current is largest.
    /// It takes the voltages of the [terminals](Self::terminals) in volts to that current, as a share of
    /// `rating_a` or else of the rating of its section. `None` if a part of the line resonates or floats.
    pub fn ammeters(&self, rating_a: Option<f64>) -> Option<Matrix> {
        let runs: Vec<Matrix> = self.runs.iter().map(|run| run.admittance()).collect::<Option<_>>()?;
        let chain: Vec<_> = self.joints.iter().enumerate().map(|(k, joint)| (joint, runs.get(k))).collect();
        let voltages = self.joint_voltages(&chain, &Matrix::eye(self.terminals.len()))?;
        let mut rows = Matrix::zeros((0, self.terminals.len()));
        for (k, (run, y)) in self.runs.iter().zip(&runs).enumerate() {
            let mut ends = voltages[k].select(Axis(0), &self.joints[k].leaving);
            ends.append(Axis(0), voltages[k + 1].select(Axis(0), &self.joints[k + 1].arriving).view())
                .ok()?;
            let (currents, constants) = (dense::product(y, &ends), &run.cell.constants);
            for conductor in 0..constants.active() {
                let Some(rating_a) = rating_a.or(constants.ratings_a[conductor / constants.nodes.len()])
                else {
                    continue;
                };
                for row in [conductor, constants.wires.len() + conductor] {
                    rows.push_row((&currents.row(row) / Complex::from(rating_a)).view()).ok()?;
                }
            }
        }
        Some(rows)
    }
}
