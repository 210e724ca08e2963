//! The layout that docs/design.md describes: imports go down the floors, and never in a circle.

mod imports;

use std::collections::BTreeSet;

use imports::{Graph, Module};

/// From the bottom. Folders on one floor import each other only as [`WITHIN_A_FLOOR`] allows.
const FLOORS: [&[&str]; 6] = [
    &["numerics", "error", "work"],
    &["model", "space", "network", "data"],
    &["characteristic", "timeline"],
    &["simulate", "stability", "bounds"],
    &["bifurcation", "sweep", "fit", "noise"],
    &["output"],
];
const WITHIN_A_FLOOR: [[&str; 2]; 7] = [
    ["numerics", "error"],
    ["work", "error"],
    ["numerics", "work"],
    ["space", "model"],
    ["network", "model"],
    ["network", "data"],
    ["noise", "sweep"],
];

/// The macro's stages, from the first.
const STAGES: [&str; 7] = ["limits", "algebra", "syntax", "check", "derive", "comparison", "emit"];

/// The imports between two folders that `may_import` forbids.
fn forbidden(graph: &Graph, may_import: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let edges = graph.iter().flat_map(|(from, targets)| targets.iter().map(move |to| (from, to)));
    let is_wrong = |(from, to): &(&Module, &Module)| match (from.first(), to.first()) {
        (Some(from), Some(to)) => from != to && !may_import(from, to),
        _ => false,
    };
    edges
        .filter(is_wrong)
        .map(|(from, to)| format!("{} -> {}", from.join("/"), to.join("/")))
        .collect()
}

/// The imports that lie on a circle.
fn circular(graph: &Graph) -> Vec<String> {
    let reaches = |start: &Module, goal: &Module| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(module) = open.pop() {
            open.extend(graph[module].iter().filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    };
    let edges = graph.iter().flat_map(|(from, targets)| targets.iter().map(move |to| (from, to)));
    let on_circle = edges.filter(|(from, to)| reaches(to, from));
    on_circle.map(|(from, to)| format!("{} -> {}", from.join("/"), to.join("/"))).collect()
}

#[test]
fn the_runtime_imports_only_downwards() {
    let floor = |folder: &str| {
        let floor = FLOORS.iter().position(|floor| floor.contains(&folder));
        floor.unwrap_or_else(|| panic!("`{folder}` is on no floor"))
    };
    let graph = imports::of("runtime/src");
    let wrong = forbidden(&graph, |from, to| {
        floor(to) < floor(from) || WITHIN_A_FLOOR.contains(&[from, to])
    });
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(
        forbidden(&graph, |from, to| floor(to) > floor(from)).len() > 200,
        "too few imports were read"
    );
}

#[test]
fn the_macro_imports_only_earlier_stages() {
    let stage = |folder: &str| STAGES.iter().position(|&stage| stage == folder).expect("a stage");
    let wrong = forbidden(&imports::of("model-macro/src"), |from, to| stage(to) < stage(from));
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let circles =
        ["runtime/src", "model-macro/src"].map(|root| circular(&imports::of(root))).concat();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_circle_would_be_seen() {
    let module = |name: &str| vec![name.to_owned()];
    let edges = [("a", "b"), ("b", "c"), ("c", "b")];
    let graph = Graph::from(edges.map(|(from, to)| (module(from), BTreeSet::from([module(to)]))));
    assert_eq!(circular(&graph), ["b -> c", "c -> b"]);
}
