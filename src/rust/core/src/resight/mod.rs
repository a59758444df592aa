//! Lifetime and age at first birth from yearly resights.
//!
//! An animal dies at age d (Weibull) and first breeds at age r (lognormal). At
//! age t = 1, 2, ... it can be seen if t <= d, and seen with young if t > r.
//! Only the whole years of d and r matter to the records, so both are summed out.

mod animals;
mod history;
mod life;
mod model;

pub use animals::{draw_animals, simulate, Animals, Replicates};
pub use model::{Resight, Spec};
