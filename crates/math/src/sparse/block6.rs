//! The blocks of a Jacobian: three nodes, with two unknowns each.

use std::ops::{AddAssign, Div, Mul, SubAssign};

use super::{
    Block, Kernel,
    block::{REPLACEMENT, VANISHED},
};
use crate::Complex;

/// A real or a complex number.
pub trait Scalar: Copy + From<f64> + AddAssign + SubAssign + Mul<Output = Self> + Div<Output = Self> {
    /// Zero.
    const ZERO: Self;
    /// A cheap measure of its size.
    fn size(self) -> f64;
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;

    fn size(self) -> f64 {
        self.abs()
    }
}

impl Scalar for Complex {
    const ZERO: Self = crate::ZERO;

    fn size(self) -> f64 {
        self.l1_norm()
    }
}

/// A 6×6 block, by rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block6<T>(pub [[T; 6]; 6]);

impl<T: Scalar> Block for Block6<T> {
    type Vector = [T; 6];
    const ZERO: Self = Self([[T::ZERO; 6]; 6]);

    #[inline(always)]
    fn times(&self, kernel: impl Kernel, other: &Self) -> Self {
        let mut negative = Self::ZERO;
        negative.subtract_product(kernel, self, other);
        Self(negative.0.map(|row| row.map(|entry| entry * T::from(-1.0))))
    }

    #[inline(always)]
    fn subtract_product(&mut self, _: impl Kernel, a: &Self, b: &Self) {
        for (row, factors) in self.0.iter_mut().zip(&a.0) {
            for (&factor, other) in factors.iter().zip(&b.0) {
                row.iter_mut().zip(other).for_each(|(entry, &other)| *entry -= factor * other);
            }
        }
    }

    #[inline(always)]
    fn apply(&self, _: impl Kernel, x: &[T; 6]) -> [T; 6] {
        self.0.map(|row| {
            let mut sum = T::ZERO;
            row.iter().zip(x).for_each(|(&entry, &x)| sum += entry * x);
            sum
        })
    }

    #[inline(always)]
    fn subtract_applied(&self, kernel: impl Kernel, x: &[T; 6], y: &mut [T; 6]) {
        y.iter_mut().zip(self.apply(kernel, x)).for_each(|(y, product)| *y -= product);
    }

    fn invert(&mut self, neighbour: &Self) -> bool {
        let mut a = self.0;
        let mut scales: [f64; 6] = std::array::from_fn(|i| {
            a[i].iter().chain(&neighbour.0[i]).map(|entry| entry.size()).fold(0.0, f64::max)
        });
        let mut b: [[T; 6]; 6] = std::array::from_fn(|i| std::array::from_fn(|j| T::from(f64::from(i == j))));
        let mut sound = true;
        for k in 0..6 {
            for i in k + 1..6 {
                if a[i][k].size() * scales[k] > a[k][k].size() * scales[i] {
                    a.swap(i, k);
                    b.swap(i, k);
                    scales.swap(i, k);
                }
            }
            if a[k][k].size() <= VANISHED * scales[k] {
                a[k][k] = T::from(if scales[k] > 0.0 { REPLACEMENT * scales[k] } else { 1.0 });
                sound = false;
            }
            let reciprocal = T::from(1.0) / a[k][k];
            (a[k], b[k]) = (a[k].map(|entry| entry * reciprocal), b[k].map(|entry| entry * reciprocal));
            let (left, right) = (a[k], b[k]);
            for i in (0..6).filter(|&i| i != k) {
                let factor = a[i][k];
                for j in 0..6 {
                    a[i][j] -= factor * left[j];
                    b[i][j] -= factor * right[j];
                }
            }
        }
        self.0 = b;
        sound
    }
}
