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
