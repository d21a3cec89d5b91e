//! The same number of `L` problems side by side, so that one vector instruction serves them all.
//!
//! Everything here is inlined into a [`Job`](crate::sparse::Job), and takes on its instructions.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use crate::{
    Complex, SQRT_3,
    sparse::{Block, Kernel, REPLACEMENT, VANISHED},
};

/// A real number in each lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reals<const L: usize>(pub [f64; L]);

/// A complex number in each lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phasors<const L: usize> {
    /// The real parts.
    pub re: Reals<L>,
    /// The imaginary parts.
    pub im: Reals<L>,
}

impl<const L: usize> Reals<L> {
    /// Zeros.
    pub const ZERO: Self = Self([0.0; L]);

    /// The same in every lane.
    #[inline(always)]
    pub fn all(value: f64) -> Self {
        Self([value; L])
    }

    /// `each` of every lane of this and another.
    #[inline(always)]
    pub fn with(mut self, other: Self, each: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..L {
            self.0[lane] = each(self.0[lane], other.0[lane]);
        }
        self
    }

    /// `each` of every lane.
    #[inline(always)]
    pub fn map(self, each: impl Fn(f64) -> f64) -> Self {
        self.with(self, |own, _| each(own))
    }

    /// The larger. A NaN in `other` is passed over.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(other, |own, other| if other > own { other } else { own })
    }

    /// The smaller, likewise.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(other, |own, other| if other < own { other } else { own })
    }

    /// The magnitudes.
    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    /// `self + a·b`.
    #[inline(always)]
    pub fn plus_product(mut self, kernel: impl Kernel, a: Self, b: Self) -> Self {
        for lane in 0..L {
            self.0[lane] = kernel.multiply_add(a.0[lane], b.0[lane], self.0[lane]);
        }
        self
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $sign:tt),*) => {$(
        impl<const L: usize> $name for Reals<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(other, |a, b| a $sign b)
            }
        }
    )*};
}

operators!(Add add +, Sub sub -, Mul mul *);

impl<const L: usize> Neg for Reals<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.map(|own| -own)
    }
}

impl<const L: usize> Phasors<L> {
    /// Zeros.
    pub const ZERO: Self = Self { re: Reals::ZERO, im: Reals::ZERO };

    /// The same in every lane.
    #[inline(always)]
    pub fn all(value: Complex) -> Self {
        Self { re: Reals::all(value.re), im: Reals::all(value.im) }
    }

    /// Three numbers of each lane.
    #[inline(always)]
    pub fn of_blocks<'a>(kernel: impl Kernel, of_lane: impl Fn(usize) -> &'a [Complex; 3]) -> [Self; 3] {
        [
            kernel.side_by_side(|lane| &of_lane(lane)[0]),
            kernel.side_by_side(|lane| &of_lane(lane)[1]),
            kernel.side_by_side(|lane| &of_lane(lane)[2]),
        ]
    }

    /// One lane.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex {
        Complex::new(self.re.0[lane], self.im.0[lane])
    }

    /// Sets one lane.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Complex) {
        (self.re.0[lane], self.im.0[lane]) = (value.re, value.im);
    }

    /// Adds to one lane.
    #[inline(always)]
    pub fn add_to(&mut self, lane: usize, value: Complex) {
        self.set(lane, self.get(lane) + value);
    }

    /// The conjugates.
    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    /// The squares of the magnitudes.
    #[inline(always)]
    pub fn norm_sqr(self) -> Reals<L> {
        self.re * self.re + self.im * self.im
    }

    /// Each times a real number.
    #[inline(always)]
    pub fn scaled(self, by: Reals<L>) -> Self {
        Self { re: self.re * by, im: self.im * by }
    }

    /// Each turned by 90°.
    #[inline(always)]
    pub fn times_j(self) -> Self {
        Self { re: -self.im, im: self.re }
    }

    /// The phases from the symmetrical components of each lane, as [`sequence::phases`](crate::sequence::phases) has them.
    #[inline(always)]
    pub fn phases([zero, positive, negative]: [Self; 3]) -> [Self; 3] {
        let (both, apart) = (positive + negative, (positive - negative).scaled(Reals::all(SQRT_3 / 2.0)));
        let (shared, turned) = (zero - both.scaled(Reals::all(0.5)), apart.times_j());
        [zero + both, shared - turned, shared + turned]
    }

    /// The other way.
    #[inline(always)]
    pub fn components(phases: [Self; 3]) -> [Self; 3] {
        let ([zero, negative, positive], third) = (Self::phases(phases), Reals::all(1.0 / 3.0));
        [zero.scaled(third), positive.scaled(third), negative.scaled(third)]
    }

    /// `self·other`.
    #[inline(always)]
    pub fn times(self, kernel: impl Kernel, other: Self) -> Self {
        Self {
            re: (self.re * other.re).plus_product(kernel, -self.im, other.im),
            im: (self.re * other.im).plus_product(kernel, self.im, other.re),
        }
    }

    /// `self − a·b`.
    #[inline(always)]
    pub fn less_product(self, kernel: impl Kernel, a: Self, b: Self) -> Self {
        Self {
            re: self.re.plus_product(kernel, -a.re, b.re).plus_product(kernel, a.im, b.im),
            im: self.im.plus_product(kernel, -a.re, b.im).plus_product(kernel, -a.im, b.re),
        }
    }
}

impl<const L: usize> Add for Phasors<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<const L: usize> Sub for Phasors<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<const L: usize> AddAssign for Phasors<L> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const L: usize> SubAssign for Phasors<L> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// Lays blocks side by side for each of `count` groups with `gather`, and hands them to `each`. It gathers several groups
/// ahead, and keeps the loops apart: the compiler would mix the two, and take the vectors to pieces.
#[inline(always)]
pub fn in_tiles<T: Copy>(count: usize, gather: impl Fn(usize) -> T, mut each: impl FnMut(usize, &T)) {
    const TILE: usize = 16;
    if count == 0 {
        return;
    }
    let mut tile = [gather(0); TILE];
    for start in (0..count).step_by(TILE) {
        for (group, own) in (start..count).zip(&mut tile) {
            *own = gather(group);
            std::hint::black_box(());
        }
        for (group, own) in (start..count).zip(&tile) {
            each(group, own);
            std::hint::black_box(());
        }
    }
}

/// Two complex matrices on one pattern, which have nothing to do with each other.
#[derive(Clone, Copy, Debug)]
pub struct Twins<const L: usize>(pub [Phasors<L>; 2]);

impl<const L: usize> Block for Twins<L> {
    type Vector = [Phasors<L>; 2];
    const ZERO: Self = Self([Phasors::ZERO; 2]);

    #[inline(always)]
    fn times(&self, kernel: impl Kernel, other: &Self) -> Self {
        Self(self.apply(kernel, &other.0))
    }

    #[inline(always)]
    fn subtract_product(&mut self, kernel: impl Kernel, a: &Self, b: &Self) {
        a.subtract_applied(kernel, &b.0, &mut self.0);
    }

    #[inline(always)]
    fn apply(&self, kernel: impl Kernel, x: &Self::Vector) -> Self::Vector {
        [self.0[0].times(kernel, x[0]), self.0[1].times(kernel, x[1])]
    }

    #[inline(always)]
    fn subtract_applied(&self, kernel: impl Kernel, x: &Self::Vector, y: &mut Self::Vector) {
        *y = [y[0].less_product(kernel, self.0[0], x[0]), y[1].less_product(kernel, self.0[1], x[1])];
    }

    #[inline(always)]
    fn invert(&mut self, neighbour: &Self) -> bool {
        let mut all_sound = true;
        for (own, neighbour) in self.0.iter_mut().zip(&neighbour.0) {
            let (square, scale2) = (own.norm_sqr(), neighbour.norm_sqr());
            let inverse = own.conj().scaled(square.map(f64::recip));
            *own = inverse;
            for lane in 0..L {
                if square.0[lane] <= VANISHED * VANISHED * scale2.0[lane] {
                    let scale = scale2.0[lane].sqrt();
                    own.set(lane, if scale > 0.0 { (REPLACEMENT * scale).recip() } else { 1.0 }.into());
                    all_sound = false;
                }
            }
        }
        all_sound
    }
}

/// A real 2×2 block that acts on the two parts of a complex number. Each column is a complex number too.
#[derive(Clone, Copy, Debug)]
pub struct Block2<const L: usize>(pub [Phasors<L>; 2]);

impl<const L: usize> Block2<L> {
    /// Its determinant.
    #[inline(always)]
    pub fn determinant(&self) -> Reals<L> {
        self.0[0].re * self.0[1].im - self.0[0].im * self.0[1].re
    }
}

impl<const L: usize> Block for Block2<L> {
    type Vector = Phasors<L>;
    const ZERO: Self = Self([Phasors::ZERO; 2]);

    #[inline(always)]
    fn times(&self, kernel: impl Kernel, other: &Self) -> Self {
        Self([self.apply(kernel, &other.0[0]), self.apply(kernel, &other.0[1])])
    }

    #[inline(always)]
    fn subtract_product(&mut self, kernel: impl Kernel, a: &Self, b: &Self) {
        a.subtract_applied(kernel, &b.0[0], &mut self.0[0]);
        a.subtract_applied(kernel, &b.0[1], &mut self.0[1]);
    }

    #[inline(always)]
    fn apply(&self, kernel: impl Kernel, x: &Phasors<L>) -> Phasors<L> {
        let [a, b] = &self.0;
        Phasors {
            re: (a.re * x.re).plus_product(kernel, b.re, x.im),
            im: (a.im * x.re).plus_product(kernel, b.im, x.im),
        }
    }

    #[inline(always)]
    fn subtract_applied(&self, kernel: impl Kernel, x: &Phasors<L>, y: &mut Phasors<L>) {
        let [a, b] = &self.0;
        y.re = y.re.plus_product(kernel, -a.re, x.re).plus_product(kernel, -b.re, x.im);
        y.im = y.im.plus_product(kernel, -a.im, x.re).plus_product(kernel, -b.im, x.im);
    }

    /// A singular block gives numbers that are not finite, in its own lane alone.
    #[inline(always)]
    fn invert(&mut self, _: &Self) -> bool {
        let ([a, b], scale) = (self.0, self.determinant().map(f64::recip));
        self.0 =
            [Phasors { re: b.im, im: -a.im }.scaled(scale), Phasors { re: -b.re, im: a.re }.scaled(scale)];
        true
    }
}
