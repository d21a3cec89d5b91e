//! The block LU on systems whose solutions are known.

use trifase_math::{
    Complex, ONE, ZERO,
    sparse::{Block3, Factors, Pattern, Symbolic},
};

fn random(rng: &mut fastrand::Rng) -> Complex {
    Complex::new(rng.f64() - 0.5, rng.f64() - 0.5)
}

#[test]
fn random_meshes_give_back_the_voltages_that_made_their_currents() {
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let size = 1 + 7 * seed as usize;
        let pairs: Vec<_> = (0..size * 3 / 2).map(|_| (rng.usize(..size), rng.usize(..size))).collect();
        let pattern = Pattern::new(size, pairs);
        let mut values: Vec<Block3> = Vec::new();
        let expected: Vec<_> = (0..size).map(|_| [ZERO; 3].map(|_| random(&mut rng))).collect();
        let mut x = vec![[ZERO; 3]; size];
        for row in 0..size {
            for column in pattern.row(row).map(|entry| pattern.column(entry)) {
                let mut block = [[ZERO; 3]; 3].map(|row| row.map(|_| random(&mut rng)));
                for i in 0..3 {
                    if row == column {
                        // The weight lies off the diagonal, so the block needs its pivoting.
                        block[i][i] = ZERO;
                        block[i][(i + 1) % 3] += 8.0;
                    }
                    x[row][i] += (0..3).map(|j| block[i][j] * expected[column][j]).sum::<Complex>();
                }
                values.push(Block3::from_fn(|i, j| block[i][j]));
            }
        }

        let symbolic = Symbolic::new(&pattern);
        let mut factors = Factors::new(&symbolic);
        assert_eq!(factors.factorise(&symbolic, &values), None);
        factors.solve(&symbolic, &mut x);

        for (i, (x, expected)) in x.as_flattened().iter().zip(expected.as_flattened()).enumerate() {
            assert!((x - expected).norm() < 1e-13, "seed {seed}, row {i}");
        }
    }
}

#[test]
fn a_zero_pivot_is_reported_and_refinement_recovers_the_answer() {
    let pattern = Pattern::new(2, [(0, 1)]);
    let values = [ZERO, ONE, ONE, ZERO];
    let symbolic = Symbolic::new(&pattern);
    let mut factors = Factors::new(&symbolic);
    assert!(factors.factorise(&symbolic, &values).is_some());

    let mut x = [ZERO; 2];
    for _ in 0..3 {
        let mut step = [2.0 * ONE, 3.0 * ONE];
        pattern.subtract_product(&values, &x, &mut step);
        factors.solve(&symbolic, &mut step);
        x = [x[0] + step[0], x[1] + step[1]];
    }
    assert!((x[0] - 3.0).norm() + (x[1] - 2.0).norm() < 1e-14, "{x:?}");
}
