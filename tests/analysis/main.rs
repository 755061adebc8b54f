//! The analysis against closed forms, and against what the engine plays.

mod agreement;
mod command;
mod formulas;
mod loops;
mod measurements;
mod moments;
mod roots;
mod support;
