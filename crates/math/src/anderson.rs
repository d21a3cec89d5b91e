//! Anderson acceleration of a fixed-point iteration `x ← g(x)`.
//!
//! With `f = g(x) − x`, and `ΔF`, `ΔG` the differences between the last few `f` and `g`:
//!
//! ```text
//! γ = argmin ‖f − ΔF·γ‖        x ← g − ΔG·γ
//! ```
//!
//! `γ` is real, because a map that holds a conjugate is linear over the reals only.

use crate::{Complex, ZERO};

const DEPTH: usize = 8;

/// The history of an accelerated iteration. It allocates only when created.
#[derive(Clone, Debug)]
pub struct Anderson {
    /// Rings of `DEPTH` differences, and one more place for the newest `f` and `g` themselves.
    f: Vec<Vec<Complex>>,
    g: Vec<Vec<Complex>>,
    gram: [[f64; DEPTH + 1]; DEPTH + 1],
    steps: usize,
}

impl Anderson {
    /// For vectors of `length` entries, of which the first `measured` count in the norm.
    pub fn new(length: usize, measured: usize) -> Self {
        Self {
            f: vec![vec![ZERO; measured]; DEPTH + 1],
            g: vec![vec![ZERO; length]; DEPTH + 1],
            gram: [[0.0; DEPTH + 1]; DEPTH + 1],
            steps: 0,
        }
    }

    /// Forgets the history. Call it whenever `g` changes.
    pub fn clear(&mut self) {
        self.steps = 0;
    }

    /// Replaces `x` by the next iterate, given `g(x)`.
    pub fn step(&mut self, x: &mut [Complex], g: &[Complex]) {
        let steps = self.steps;
        let place = |age: usize| (steps - age) % (DEPTH + 1);
        let (now, depth) = (place(0), steps.min(DEPTH));
        self.steps += 1;
        for ((f, g), x) in self.f[now].iter_mut().zip(g).zip(&*x) {
            *f = g - x;
        }
        self.g[now].copy_from_slice(g);
        x.copy_from_slice(g);
        if depth == 0 {
            return;
        }

        let last = place(1);
        for ring in [&mut self.f, &mut self.g] {
            if let Ok([older, newer]) = ring.get_disjoint_mut([last, now]) {
                older.iter_mut().zip(&*newer).for_each(|(old, new)| *old = new - *old);
            }
        }
        let mut normal = [[0.0; DEPTH]; DEPTH];
        let mut gamma = [0.0; DEPTH];
        for i in 0..depth {
            let k = place(i + 1);
            let product = dot(&self.f[last], &self.f[k]);
            (self.gram[last][k], self.gram[k][last]) = (product, product);
            gamma[i] = dot(&self.f[now], &self.f[k]);
            for j in 0..=i {
                normal[i][j] = self.gram[k][place(j + 1)];
            }
        }
        let used = solve_leading(&mut normal, &mut gamma, depth);
        for i in 0..used {
            x.iter_mut().zip(&self.g[place(i + 1)]).for_each(|(x, dg)| *x -= dg * gamma[i]);
        }
    }
}

/// `Re(aᴴ·b)`, in four running sums so that the additions overlap.
fn dot(a: &[Complex], b: &[Complex]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<2>(), b.as_chunks::<2>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums[0] += a[0].re * b[0].re;
        sums[1] += a[0].im * b[0].im;
        sums[2] += a[1].re * b[1].re;
        sums[3] += a[1].im * b[1].im;
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a.re * b.re + a.im * b.im);
    sums.into_iter().chain(rest).sum()
}

/// Solves the normal equations by Cholesky's method, newest difference first. It stops at the first
/// one that depends on those before it, and returns how many it used.
fn solve_leading(a: &mut [[f64; DEPTH]; DEPTH], b: &mut [f64; DEPTH], depth: usize) -> usize {
    const INDEPENDENT: f64 = 1e-11;
    let mut used = 0;
    for i in 0..depth {
        for j in 0..i {
            a[i][j] = (a[i][j] - (0..j).map(|k| a[i][k] * a[j][k]).sum::<f64>()) / a[j][j];
        }
        let pivot = a[i][i] - (0..i).map(|k| a[i][k] * a[i][k]).sum::<f64>();
        if !pivot.is_finite() || pivot <= INDEPENDENT * a[i][i] {
            break;
        }
        a[i][i] = pivot.sqrt();
        b[i] = (b[i] - (0..i).map(|k| a[i][k] * b[k]).sum::<f64>()) / a[i][i];
        used += 1;
    }
    for i in (0..used).rev() {
        b[i] = (b[i] - (i + 1..used).map(|k| a[k][i] * b[k]).sum::<f64>()) / a[i][i];
    }
    used
}

#[test]
fn solves_a_divergent_real_linear_map_in_as_many_steps_as_it_has_dimensions() {
    let root = [Complex::new(1.0, -2.0), Complex::new(0.5, 3.0)];
    let g = |x: &[Complex; 2]| {
        let e = [x[0] - root[0], x[1] - root[1]];
        [root[0] + 1.5 * e[0].conj() + 0.3 * e[1], root[1] - crate::J * e[0] + 0.6 * e[1].conj()]
    };
    let (mut x, mut mixer) = ([ZERO; 2], Anderson::new(2, 2));
    for _ in 0..5 {
        let next = g(&x);
        mixer.step(&mut x, &next);
    }
    // Normal equations keep about half the digits.
    assert!((x[0] - root[0]).norm() + (x[1] - root[1]).norm() < 1e-8, "{x:?}");
}
