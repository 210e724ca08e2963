//! A progress bar on standard error, for a long sweep on a terminal.

#[cfg(feature = "progress")]
pub(super) use bar::Progress;

#[cfg(feature = "progress")]
mod bar {
    use std::io::{IsTerminal, stderr};
    use std::sync::OnceLock;
    use std::sync::atomic::{AtomicU64, Ordering};
    use std::time::{Duration, Instant};

    use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

    /// A sweep that ends sooner shows nothing.
    const DELAY: Duration = Duration::from_millis(500);
    const TEMPLATE: &str = "{wide_bar} {human_pos}/{human_len} models, {eta} left";

    pub(crate) struct Progress {
        /// `None` if nothing is to be shown.
        began: Option<Instant>,
        total: u64,
        done: AtomicU64,
        bar: OnceLock<ProgressBar>,
    }

    impl Progress {
        pub fn new(total: usize, quiet: bool) -> Self {
            let began = (!quiet && stderr().is_terminal()).then(Instant::now);
            Self { began, total: total as u64, done: AtomicU64::new(0), bar: OnceLock::new() }
        }

        /// Counts `models` as done.
        pub fn advance(&self, models: usize) {
            let Some(began) = self.began else { return };
            let done = self.done.fetch_add(models as u64, Ordering::Relaxed) + models as u64;
            if began.elapsed() >= DELAY {
                self.bar.get_or_init(|| self.show(done)).set_position(done);
            }
        }

        fn show(&self, done: u64) -> ProgressBar {
            let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
            let bar = ProgressBar::new(self.total).with_style(style).with_position(done);
            bar.reset_eta();
            bar.with_finish(ProgressFinish::AndClear)
        }
    }
}

#[cfg(not(feature = "progress"))]
pub(super) struct Progress;

#[cfg(not(feature = "progress"))]
impl Progress {
    pub fn new(_total: usize, _quiet: bool) -> Self {
        Self
    }

    pub fn advance(&self, _models: usize) {}
}
