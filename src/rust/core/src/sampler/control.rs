//! The settings of a run.

use crate::error::require;
use crate::Result;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Nuts,
    Metropolis,
    /// Independent draws from the priors, inside the walls.
    Prior,
}

/// `warmup` counts transitions; each of the `draws` takes `thin` of them.
#[derive(Clone, Debug, Deserialize)]
pub struct Control {
    pub sampler: Method,
    pub chains: usize,
    pub warmup: usize,
    /// Whether warm-up may end sooner, once the tuning has settled.
    pub settle: bool,
    pub draws: usize,
    pub thin: usize,
    pub adapt_delta: f64,
    pub max_treedepth: usize,
    /// Coordinates in one Metropolis update.
    pub batch: usize,
    pub seed: u32,
    /// The gradients that all chains together may take. A chain that has spent its share hurries.
    pub budget: f64,
}

impl Control {
    pub(super) fn validate(&self) -> Result<()> {
        let counts = [
            self.chains,
            self.draws,
            self.thin,
            self.batch,
            self.max_treedepth,
        ];
        require(counts.iter().all(|&n| n > 0), "a sampler setting is zero")?;
        require(
            self.chains <= 1_000 && self.max_treedepth <= 20,
            "a sampler setting is too large",
        )?;
        require(
            self.adapt_delta > 0.0 && self.adapt_delta < 1.0,
            "adapt_delta is out of range",
        )?;
        let transitions = self
            .draws
            .saturating_mul(self.thin)
            .saturating_add(self.warmup);
        require(transitions <= 500_000_000, "there are too many iterations")
    }
}
