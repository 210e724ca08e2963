//! A save is whole, or it leaves things as they were.

use std::f64::consts::PI;
use std::fs;
use std::path::{Path, PathBuf};

use delay_model::prelude::*;
use delay_model::{ErrorKind, Plot};

use crate::common::models::LeslieGower;

fn empty_folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

#[test]
fn a_save_replaces_the_file_and_leaves_no_draft() {
    let folder = empty_folder("replace");
    let (plot, path) = (Plot::of_roots(&[]), folder.join("roots.svg"));
    fs::write(&path, "old".repeat(10_000)).unwrap();
    plot.save(&path).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), plot.to_svg());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_failed_save_names_the_path_and_leaves_the_file_whole() {
    let folder = empty_folder("fail");
    let kept = folder.join("kept.svg");
    fs::write(&kept, "old").unwrap();
    let mut permissions = fs::metadata(&kept).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&kept, permissions).unwrap();

    for path in [kept.clone(), folder.join("missing/roots.svg"), folder.clone()] {
        let error = Plot::of_roots(&[]).save(&path).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
        assert!(error.to_string().contains(path.to_str().unwrap()));
    }
    assert_eq!(fs::read_to_string(&kept).unwrap(), "old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_link_keeps_pointing_at_its_file() {
    let folder = empty_folder("link");
    fs::write(folder.join("file.svg"), "old").unwrap();
    std::os::unix::fs::symlink("file.svg", folder.join("link.svg")).unwrap();
    Plot::of_roots(&[]).save(folder.join("link.svg")).unwrap();
    assert!(fs::read_to_string(folder.join("file.svg")).unwrap().starts_with("<svg"));
}

#[cfg(unix)]
#[test]
fn a_dangling_link_gets_its_file_and_a_circle_is_an_error() {
    let (folder, plot) = (empty_folder("dangling"), Plot::of_roots(&[]));
    fs::create_dir(folder.join("inner")).unwrap();
    let links =
        [("first", "inner/second"), ("inner/second", "new.svg"), ("lost", "no/x"), ("o", "o")];
    for (link, target) in links {
        std::os::unix::fs::symlink(target, folder.join(link)).unwrap();
    }
    plot.save(folder.join("first")).unwrap();
    assert_eq!(fs::read_to_string(folder.join("inner/new.svg")).unwrap(), plot.to_svg());
    for link in ["lost", "o"] {
        assert_eq!(plot.save(folder.join(link)).unwrap_err().kind(), ErrorKind::Io);
    }
    assert!(links.iter().all(|(link, _)| folder.join(link).is_symlink()));
}

#[cfg(unix)]
#[test]
fn a_new_file_has_ordinary_permissions_and_an_old_one_keeps_its_own() {
    use std::os::unix::fs::PermissionsExt;

    let folder = empty_folder("permissions");
    let [plain, saved] = ["plain", "saved"].map(|name| folder.join(name));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&plain, "").unwrap();
    Plot::of_roots(&[]).save(&saved).unwrap();
    assert_eq!(mode(&saved), mode(&plain));
    fs::set_permissions(&saved, fs::Permissions::from_mode(0o660)).unwrap();
    Plot::of_roots(&[]).save(&saved).unwrap();
    assert_eq!(mode(&saved), 0o660);
}

#[test]
fn stale_drafts_are_no_obstacle() {
    let folder = empty_folder("stale");
    for number in 0..100 {
        let draft = format!(".delay-model-{}-{number}.tmp", std::process::id());
        fs::write(folder.join(draft), "").unwrap();
    }
    Plot::of_roots(&[]).save(folder.join("roots.svg")).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 101);
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_written_through() {
    use std::os::unix::fs::FileTypeExt;

    let (pipe, plot) = (empty_folder("pipe").join("pipe"), Plot::of_roots(&[]));
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let source = pipe.clone();
    let reader = std::thread::spawn(|| fs::read_to_string(source).unwrap());
    plot.save(&pipe).unwrap();
    assert!(fs::metadata(&pipe).unwrap().file_type().is_fifo());
    assert_eq!(reader.join().unwrap(), plot.to_svg());
}

/// The test runs itself under a shell's redirections, and there saves to the path in `SAVE_TO`.
#[cfg(unix)]
#[test]
fn a_redirected_stream_is_written_through_in_order() {
    let plot = Plot::of_roots(&[]);
    if let Ok(path) = std::env::var("SAVE_TO") {
        print!("before");
        plot.save(path).unwrap();
        println!("after");
        return;
    }
    let (folder, svg) = (empty_folder("streams"), plot.to_svg());
    let in_order = format!("before{svg}after");
    for (path, redirection, start, middle) in [
        ("/dev/stdout", ">> log", "old", &in_order),
        ("/dev/stdout", "> log", "", &in_order),
        ("/dev/stdout", "| cat >> log", "old", &in_order),
        ("/dev/fd/1", ">> log", "old", &in_order),
        ("/dev/stderr", "2>> log", "old", &svg),
        ("/dev/fd/3", "3>> log", "old", &svg),
    ] {
        fs::write(folder.join("log"), "old").unwrap();
        let line = format!("\"$0\" --nocapture a_redirected_stream {redirection}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &line]).arg(std::env::current_exe().unwrap());
        let output = shell.env("SAVE_TO", path).current_dir(&folder).output().unwrap();
        let log = fs::read_to_string(folder.join("log")).unwrap();
        assert!(output.status.success(), "{output:?}");
        assert!(log.starts_with(start) && log.contains(middle), "{path} {redirection}: {log}");
    }
}

#[test]
fn an_array_holds_the_grid_after_an_aligned_header() {
    let pond = LeslieGower::default().on(Domain::interval(PI));
    let field = pond
        .simulate(|_: f64, [x]: [f64; 1]| [0.08 + 0.01 * x.cos(), 0.08])
        .points(32)
        .until(1.0)
        .unwrap();
    let path = empty_folder("array").join("field.npy");
    field.save_npy(&path, &[1.0]).unwrap();
    assert_eq!(field.save_npy(&path, &[0.0, 2.0]).unwrap_err().kind(), ErrorKind::OutOfRange);

    let bytes = fs::read(&path).unwrap();
    let (header, data) = bytes.split_at(128);
    assert!(header.starts_with(
        b"\x93NUMPY\x01\x00\x76\x00{'descr': '<f8', 'fortran_order': False, 'shape': (1, 32, 2), }"
    ));
    let values: Vec<f64> =
        data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    assert_eq!(values, field.on_grid(1.0).unwrap().as_flattened());
}
