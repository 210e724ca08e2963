//! One progress bar on standard error, for long work on a terminal.

#[cfg(feature = "progress")]
pub(crate) use bar::Progress;

#[cfg(feature = "progress")]
mod bar {
    use std::io::{IsTerminal, stderr};
    use std::sync::atomic::{AtomicU64, Ordering};
    use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};
    use std::time::{Duration, Instant};

    use indicatif::{ProgressBar, ProgressStyle};

    use crate::work::scope::Scope;

    /// Work that ends sooner shows nothing.
    const DELAY: Duration = Duration::from_millis(500);
    /// How often a bar is drawn again, so that its clock runs during a long step.
    const TICK: Duration = Duration::from_millis(200);

    /// Asking takes a system call, which would be felt in a short run.
    static ON_TERMINAL: LazyLock<bool> = LazyLock::new(|| stderr().is_terminal());
    /// There is one terminal. The work that began first has it, and that is the outermost.
    static OUTERMOST: Mutex<Option<Arc<Bar>>> = Mutex::new(None);

    fn outermost() -> MutexGuard<'static, Option<Arc<Bar>>> {
        OUTERMOST.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How far some work has come. It shows until it is dropped.
    pub(crate) enum Progress {
        Hidden,
        Outermost(Arc<Bar>),
        /// A part of work that counts the same things, and knows no total either.
        Part(Arc<Bar>),
        /// It counts nothing, but brings up the outer bar, whose own first step may be far off.
        Inner(Arc<Bar>),
    }

    impl Progress {
        /// For `total` things, which `noun` names in the plural.
        pub fn new(total: usize, noun: &'static str) -> Self {
            Self::begin(Some(total as u64), noun)
        }

        /// For a number of things that is not known beforehand.
        pub fn counting(noun: &'static str) -> Self {
            Self::begin(None, noun)
        }

        fn begin(total: Option<u64>, noun: &'static str) -> Self {
            let is_quiet = |scope: Arc<Scope>| scope.outwards().any(|scope| scope.quiet);
            if !*ON_TERMINAL || Scope::current().is_some_and(is_quiet) {
                return Self::Hidden;
            }
            match &mut *outermost() {
                Some(bar) if bar.noun == noun && bar.total.or(total).is_none() => {
                    Self::Part(bar.clone())
                }
                Some(bar) => Self::Inner(bar.clone()),
                free => {
                    let (began, done, drawn) = (Instant::now(), AtomicU64::new(0), OnceLock::new());
                    let bar = Arc::new(Bar { began, total, noun, done, drawn });
                    Self::Outermost(free.insert(bar).clone())
                }
            }
        }

        /// Counts `count` more things as done.
        pub fn advance(&self, count: usize) {
            match self {
                Self::Hidden => {}
                Self::Outermost(bar) | Self::Part(bar) => {
                    let done = bar.done.fetch_add(count as u64, Ordering::Relaxed) + count as u64;
                    bar.when_due().inspect(|drawn| drawn.set_position(done));
                }
                Self::Inner(bar) => _ = bar.when_due(),
            }
        }
    }

    impl Drop for Progress {
        fn drop(&mut self) {
            if let Self::Outermost(bar) = self {
                // Work on another thread may still hold the bar, and must not bring it up.
                if let Some(drawn) = bar.drawn.get_or_init(|| None) {
                    drawn.finish_and_clear();
                }
                *outermost() = None;
            }
        }
    }

    pub(crate) struct Bar {
        began: Instant,
        total: Option<u64>,
        noun: &'static str,
        done: AtomicU64,
        /// `None` if the work has ended unseen.
        drawn: OnceLock<Option<ProgressBar>>,
    }

    impl Bar {
        fn when_due(&self) -> Option<&ProgressBar> {
            let is_due = self.drawn.get().is_some() || self.began.elapsed() >= DELAY;
            is_due.then(|| self.drawn.get_or_init(|| Some(self.draw())))?.as_ref()
        }

        fn draw(&self) -> ProgressBar {
            let (bar, template) = match self.total {
                Some(total) => (
                    ProgressBar::new(total),
                    "{wide_bar} {human_pos}/{human_len} {msg}, {eta} left",
                ),
                None => (ProgressBar::no_length(), "{spinner} {human_pos} {msg} in {elapsed}"),
            };
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            let bar = bar.with_style(style).with_message(self.noun);
            let bar = bar.with_position(self.done.load(Ordering::Relaxed));
            let bar = bar.with_elapsed(self.began.elapsed());
            bar.reset_eta();
            bar.tick();
            bar.enable_steady_tick(TICK);
            bar
        }
    }
}

#[cfg(not(feature = "progress"))]
pub(crate) struct Progress;

#[cfg(not(feature = "progress"))]
impl Progress {
    pub fn new(_total: usize, _noun: &'static str) -> Self {
        Self
    }

    pub fn counting(_noun: &'static str) -> Self {
        Self
    }

    pub fn advance(&self, _count: usize) {}
}
