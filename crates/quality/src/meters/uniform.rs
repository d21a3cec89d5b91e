//! The loading of branches that are alike from both ends, as nearly all lines are. Four are read side by side.
//!
//! The sum of the voltages at the two ends drives the same current into both, and their difference opposite ones.

use trifase_math::{
    Complex,
    lanes::{Phasors, Reals, in_tiles},
    sparse::Kernel,
};
use trifase_network::{Element, Nodes};

const LANES: usize = 4;
/// The ends may differ by this share of a term, which is round-off.
const ALIKE: f64 = 1e-14;

#[derive(Clone, Debug)]
struct Group {
    /// The blocks of nodes at the two ends of each.
    blocks: [[u32; 2]; LANES],
    /// What takes that sum and that difference, in per unit, to shares of the rating.
    matrices: [[[Phasors<LANES>; 3]; 3]; 2],
}

#[derive(Debug, Default)]
pub(super) struct UniformLines {
    groups: Vec<Group>,
    count: usize,
}

impl UniformLines {
    /// Adds a branch if it is one, and returns its number. The weights are one over the rated current of each terminal.
    pub fn add(&mut self, nodes: &Nodes, element: &Element, per_rated_ka: &[f64]) -> Option<usize> {
        let (blocks, y) = (nodes.ends_of(&element.model.terminals)?, &element.model.y);
        let term = |i: usize, j: usize| y[[i, j]] * (per_rated_ka[i] * nodes.base_kv(3 * blocks[j / 3]));
        let is_alike = |a: Complex, b: Complex| (a - b).l1_norm() <= ALIKE * a.l1_norm();
        let mut places = (0..3).flat_map(|i| (0..3).map(move |j| (i, j)));
        let are_alike =
            |(i, j)| is_alike(term(i, j), term(3 + i, 3 + j)) && is_alike(term(i, 3 + j), term(3 + i, j));
        if !places.clone().all(are_alike) {
            return None;
        }
        let (number, lane) = (self.count, self.count % LANES);
        let empty = Group { blocks: [[0; 2]; LANES], matrices: [[[Phasors::ZERO; 3]; 3]; 2] };
        self.groups.resize(number / LANES + 1, empty);
        let Group { blocks: ends, matrices: [of_sum, of_difference] } = &mut self.groups[number / LANES];
        ends[lane] = blocks.map(|block| block as u32);
        for (i, j) in &mut places {
            of_sum[i][j].set(lane, (term(i, j) + term(i, 3 + j)) * 0.5);
            of_difference[i][j].set(lane, (term(i, j) - term(i, 3 + j)) * 0.5);
        }
        self.count += 1;
        Some(number)
    }

    /// The largest current of each, as a share of its rating.
    #[inline(always)]
    pub fn read(&self, kernel: impl Kernel, voltages: &[Complex]) -> Vec<f64> {
        let (voltages, mut shares) = (voltages.as_chunks::<3>().0, vec![[0.0; LANES]; self.groups.len()]);
        in_tiles(
            self.groups.len(),
            #[inline(always)]
            |group| {
                let blocks = &self.groups[group].blocks;
                [
                    Phasors::of_blocks(kernel, |lane| &voltages[blocks[lane][0] as usize]),
                    Phasors::of_blocks(kernel, |lane| &voltages[blocks[lane][1] as usize]),
                ]
            },
            #[inline(always)]
            |group, [from, to]| {
                let ([of_sum, of_difference], mut largest) = (&self.groups[group].matrices, Reals::ZERO);
                for phase in 0..3 {
                    let [mut same, mut opposite] = [Phasors::ZERO; 2];
                    for k in 0..3 {
                        same = same.less_product(kernel, of_sum[phase][k], from[k] + to[k]);
                        opposite = opposite.less_product(kernel, of_difference[phase][k], from[k] - to[k]);
                    }
                    largest = largest.max((same + opposite).norm_sqr()).max((same - opposite).norm_sqr());
                }
                shares[group] = largest.map(f64::sqrt).0;
            },
        );
        shares.into_flattened()
    }
}
