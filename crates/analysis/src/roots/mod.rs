//! The roots of a network's polynomials, which have few terms and may have a very high degree.
//!
//! Solvers that take a dense polynomial or a matrix need n^2 or n^3 steps for a delay of n samples. These take
//! about n log n, and can evaluate through the network where multiplied-out coefficients have lost their digits.

mod aberth;
mod determinant;
mod multipole;
mod winding;

pub(crate) use aberth::roots;
pub(crate) use determinant::{RatioPart, polynomial};
pub(crate) use winding::{MARGIN, grows, radius};
