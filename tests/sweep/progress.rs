//! The progress bar, seen from outside a process.

use std::process::Command;
use std::time::Duration;

use delay_model::prelude::*;

use crate::Pliable;

/// Set in the process that is watched, to `plain` or `quiet`.
const ROLE: &str = "WATCHED_SWEEP";
const THIS_TEST: &str = "progress::a_long_sweep_shows_a_bar_on_a_terminal_only";

#[test]
fn a_long_sweep_shows_a_bar_on_a_terminal_only() {
    if let Ok(role) = std::env::var(ROLE) {
        let models = [Pliable::default(); 7];
        let sweep = if role == "quiet" { sweep(&models, ()).quiet() } else { sweep(&models, ()) };
        sweep.map(|_, _| std::thread::sleep(Duration::from_millis(100)));
        return;
    }
    let shows_bar = |command: &mut Command, role| {
        command.envs([(ROLE, role), ("RAYON_NUM_THREADS", "1"), ("TERM", "xterm")]);
        let output = command.output().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.success() && text.contains("1 passed"), "{text}");
        text.contains("/7 models")
    };
    let program = std::env::current_exe().unwrap();
    assert!(!shows_bar(Command::new(&program).arg(THIS_TEST), "plain"));

    // `script` gives a program a terminal. Debian has it in bsdutils, and others in util-linux.
    if cfg!(target_os = "linux") {
        let mut script = Command::new("script");
        script.args(["-qec", &format!("'{}' {THIS_TEST}", program.display()), "/dev/null"]);
        assert!(shows_bar(&mut script, "plain"));
        assert!(!shows_bar(&mut script, "quiet"));
    }
}
