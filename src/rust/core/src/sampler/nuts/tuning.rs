//! One chain's part in warm-up.

use super::{Nuts, EARLY_DEPTH};
use crate::random::Stream;
use crate::sampler::metric::Metric;
use crate::sampler::warmup::{Lesson, Stretch, Window};
use crate::Result;

impl Nuts<'_> {
    /// Runs one stretch while tuning the step size, and returns the draws that it kept.
    pub fn warm(&mut self, rng: &mut Stream, stretch: Stretch, counted: bool) -> Result<Window> {
        let mut window = Window::default();
        let depth = if stretch.early {
            self.max_depth.min(EARLY_DEPTH)
        } else {
            self.max_depth
        };
        for left in (0..stretch.length).rev() {
            self.monitor.advance(usize::from(counted))?;
            let transition = self.iterate(rng, depth);
            self.step_size.learn(transition.acceptance);
            window.spent += transition.gradients;
            if stretch.lesson != Lesson::StepSize && left % stretch.every == 0 {
                window.draws.extend(&self.current.position);
                window.gradients.extend(&self.current.force.momentum);
                if stretch.lesson == Lesson::Coordinates {
                    self.integrator.model.log_density(&self.current.position);
                    self.integrator.model.note_draw();
                }
            }
        }
        Ok(window)
    }

    /// Catches up with draws that were restated in new coordinates. The last is the chain's place.
    pub fn follow(&mut self, window: &mut Window) {
        let size = self.current.position.len();
        let gradients = window.gradients.chunks_mut(size);
        for (draw, gradient) in window.draws.chunks(size).zip(gradients) {
            self.integrator.model.log_density(draw);
            self.integrator.model.gradient(gradient);
            self.integrator.gradients += 1;
            self.current.position.copy_from_slice(draw);
        }
    }

    /// Takes a metric that was learnt from so many draws, and returns a step size to try with it.
    pub fn adopt(&mut self, rng: &mut Stream, metric: &Metric, draws: usize) -> f64 {
        self.integrator.metric = metric.clone();
        // With 25 draws or more, the metric gives every swing a frequency near one.
        self.integrator.stiffness = f64::from(draws >= 25);
        self.integrator.evaluate(&mut self.current);
        self.integrator.draw_motion(rng, &mut self.current);
        // The size at which single steps just keep the energy.
        let (mut size, mut trial) = (1.0, self.current.clone());
        while size > 1e-12
            && !self
                .integrator
                .leapfrog(&self.current, 2.0 * size, 0, &mut trial)
        {
            size *= 0.5;
        }
        size
    }
}
