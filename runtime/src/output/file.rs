//! Saving that leaves an existing file whole if it fails.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Result, error};

pub(super) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

pub(super) fn save(path: &Path, content: Content) -> Result<()> {
    replace(path, content).map_err(|cause| {
        error!(
            Io,
            "could not save {}: {cause}; check that its folder exists and can be written",
            path.display()
        )
    })
}

/// Writes a draft beside the file, and renames it once it is complete.
fn replace(path: &Path, content: Content) -> io::Result<()> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);

    let existing = fs::metadata(path).ok();
    // A pipe or a device must not be replaced, and a folder fails here.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return write(&File::create(path)?, content);
    }
    if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // A link keeps pointing at its file.
    let target = if existing.is_some() { fs::canonicalize(path)? } else { path.to_owned() };
    let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
    let draft = target.with_file_name(format!(".delay-model-{}-{number}.tmp", std::process::id()));
    let file = File::create_new(&draft)?;
    let finish = || {
        write(&file, content)?;
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())?;
        }
        file.sync_all()?;
        fs::rename(&draft, &target)
    };
    finish().inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn write(file: &File, content: Content) -> io::Result<()> {
    let mut writer = BufWriter::new(file);
    content(&mut writer)?;
    writer.flush()
}
