//! What a patch means: its flat graph, evaluated as written in double precision, with no folding, ranges or algebra.
//!
//! It shares only the parser and the flattener with the product. The tests of C export use it too.

mod graph;
mod number;
pub mod random;

pub use graph::evaluate;
pub use number::Number;

/// How many samples have been compared, and for how many of them the oracle had a tight answer.
#[derive(Default)]
pub struct Tally {
    all: usize,
    decided: usize,
}

impl Tally {
    /// Requires each of the interleaved samples to be within its bound of the oracle's.
    #[track_caller]
    pub fn compare(&mut self, got: &[f32], expected: &[Number], outputs: usize, what: &str) {
        assert_eq!(got.len(), expected.len(), "{what}");
        for (index, (&got, &Number { value, error, .. })) in got.iter().zip(expected).enumerate() {
            let (frame, output) = (index / outputs, index % outputs + 1);
            let agrees = (f64::from(got) - value).abs() <= error;
            assert!(agrees, "frame {frame} of output {output} is {got}, not {value} ± {error:e}\n{what}");
            self.decided += usize::from(error <= 1e-3 * value.abs().max(1.0));
        }
        self.all += got.len();
    }

    /// Bounds that are wide would let anything pass.
    #[track_caller]
    pub fn require_mostly_decided(&self) {
        assert!(
            self.decided > self.all / 100 * 85,
            "only {} of {} samples were decided",
            self.decided,
            self.all
        );
    }
}
