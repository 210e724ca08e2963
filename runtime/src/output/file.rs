//! Saving that leaves an existing file whole if it fails.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{self, Path, PathBuf};

use crate::error::{Result, error};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub(super) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

pub(super) fn save(path: &Path, content: Content) -> Result<()> {
    deliver(path, content).map_err(|cause| {
        error!(
            Io,
            "could not save {}: {cause}; check that its folder exists and can be written",
            path.display()
        )
    })
}

/// Replaces a file, and writes through anything else.
fn deliver(path: &Path, content: Content) -> io::Result<()> {
    let target = follow_links(path)?;
    if is_descriptor(&target) {
        return write_to_descriptor(&target, content);
    }
    match fs::metadata(&target) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => replace(&target, None, content),
        Ok(file) if file.is_file() => replace(&target, Some(file.permissions()), content),
        // A pipe or a device. A folder fails here.
        _ => write(File::options().write(true).open(&target)?, content),
    }
}

/// The end of a chain of links, which need not exist, or the descriptor that the chain reaches.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path::absolute(path)?;
    for _ in 0..=MOST_LINKS {
        if !path.is_symlink() || is_descriptor(&path) {
            return Ok(path);
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other(format!("its links form a circle, or are more than {MOST_LINKS}")))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Whether a path stands for what a process has open, as `/dev/fd/1` does.
fn is_descriptor(path: &Path) -> bool {
    fs::canonicalize(folder_of(path)).is_ok_and(|folder| {
        folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
    })
}

fn write_to_descriptor(path: &Path, content: Content) -> io::Result<()> {
    let folder = fs::canonicalize(folder_of(path))?;
    let is_own = fs::canonicalize("/dev/fd").is_ok_and(|own| own == folder);
    // Opened anew, a stream would have a position of its own, and later prints would overwrite this.
    match path.file_name().and_then(|name| name.to_str()) {
        Some("1") if is_own => write(io::stdout().lock(), content),
        Some("2") if is_own => write(io::stderr().lock(), content),
        _ => write(File::options().append(true).open(path)?, content),
    }
}

/// Writes a draft beside the file, and renames it once it is complete.
fn replace(path: &Path, existing: Option<Permissions>, content: Content) -> io::Result<()> {
    if existing.as_ref().is_some_and(Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // Left to open the draft itself, tempfile would let only the owner read it.
    let draft = tempfile::Builder::new()
        .prefix(".delay-model-")
        .suffix(".tmp")
        .make_in(folder_of(path), |draft| File::create_new(draft))?;
    if let Some(permissions) = existing {
        draft.as_file().set_permissions(permissions)?;
    }
    write(draft.as_file(), content)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}

fn write(out: impl Write, content: Content) -> io::Result<()> {
    let mut writer = BufWriter::new(out);
    content(&mut writer)?;
    writer.flush()
}
