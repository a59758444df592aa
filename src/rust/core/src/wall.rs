//! Hard limits on a density, which models set and samplers respect.

/// A hard constraint: the density is zero beyond it. `kind` and `index` mean
/// what the model says; `time` orders walls when reporting a failed start.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Wall {
    pub kind: usize,
    pub time: usize,
    pub index: usize,
}
