//! Which file of a crate names something that another file defines.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The path of a file's module within its crate.
pub type Module = Vec<String>;
pub type Graph = BTreeMap<Module, BTreeSet<Module>>;

#[derive(Default)]
struct File {
    /// The paths that it names, as written.
    uses: Vec<Module>,
    /// Those that it only passes on, with `pub use`.
    exports: Vec<Module>,
}

pub fn of(root: &str) -> Graph {
    let mut files = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root), &[], &mut files);
    let targets = |(module, file): (&Module, &File)| {
        let homes = file.uses.iter().filter_map(|path| home(&files, module, path));
        (module.clone(), homes.filter(|home| home != module).collect())
    };
    files.iter().map(targets).collect()
}

fn read(folder: &Path, module: &[String], files: &mut BTreeMap<Module, File>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let own = if name == "mod" || name == "lib" {
            module.to_vec()
        } else {
            [module, &[name]].concat()
        };
        if path.is_dir() {
            read(&path, &own, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.insert(own, parse(&fs::read_to_string(path).unwrap()));
        }
    }
}

fn parse(text: &str) -> File {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut lines = code.lines().map(|line| line.split("//").next().unwrap().trim());
    let mut file = File::default();
    while let Some(line) = lines.next() {
        let visible =
            line.strip_prefix("pub").and_then(|rest| rest.split_once(" use ")).map(|parts| parts.1);
        if let Some(tree) = line.strip_prefix("use ").or(visible) {
            let mut tree = tree.to_owned();
            while !tree.ends_with(';') {
                tree += lines.next().unwrap();
            }
            let list = if visible.is_some() { &mut file.exports } else { &mut file.uses };
            list.extend(expand(&tree));
        } else {
            let words =
                line.split(|letter: char| !letter.is_alphanumeric() && !"_:$".contains(letter));
            file.uses.extend(words.filter(|word| word.contains("::")).flat_map(expand));
        }
    }
    file
}

/// The paths of a tree such as `a::{b, c::{d, e}}`.
fn expand(tree: &str) -> Vec<Module> {
    let (mut paths, mut prefixes) = (Vec::new(), vec![String::new()]);
    for part in tree.split_inclusive(['{', '}', ',', ';']) {
        let words = part.trim_end_matches(['{', '}', ',', ';']).split_whitespace().next();
        let path = prefixes.concat() + words.unwrap_or("");
        if part.ends_with('{') {
            prefixes.push(words.unwrap_or("").to_owned());
            continue;
        }
        paths.extend(words.map(|_| path.split("::").map(str::to_owned).collect()));
        if part.ends_with('}') {
            prefixes.pop();
        }
    }
    paths
}

/// The file that defines what `path` names in `module`. `None` for another crate or a local name.
fn home(files: &BTreeMap<Module, File>, module: &Module, path: &[String]) -> Option<Module> {
    let mut place = module.clone();
    for (index, name) in path.iter().enumerate() {
        let child = [&place[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => place.clear(),
            "super" => _ = place.pop(),
            "self" => {}
            _ if files.contains_key(&child) => place = child,
            _ if index == 0 => return None,
            _ => {
                let export =
                    files[&place].exports.iter().find(|export| export.last() == Some(name));
                return export.and_then(|export| home(files, &place, export)).or(Some(place));
            }
        }
    }
    Some(place)
}
