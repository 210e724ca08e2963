//! The echoes of breakpoints that are yet to come.
//!
//! An echo along a link is a breakpoint of one node, and goes on along that node's links alone. So
//! their number follows the degree of the nodes, and not the number of lags in the network.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::network::Links;
use crate::simulate::network::solution::Corner;
use crate::simulate::network::system::System;
use crate::timeline::highest_order;

/// The highest derivative whose jumps a step notices.
const USEFUL_ORDER: u32 = 8;

/// A way by which the state of a node acts later.
#[derive(Clone, Copy)]
struct Path {
    length: f64,
    /// Whether it ends in the node's series, and not in a rate. No smoothness is gained then.
    is_to_series: bool,
    /// `None` for several nodes.
    to: Option<u32>,
}

#[derive(Clone, Copy)]
struct Echo {
    corner: Corner,
    is_of_series: bool,
}

impl Ord for Echo {
    fn cmp(&self, other: &Self) -> Ordering {
        let rest = |it: &Self| (it.corner.point.order, it.corner.node, it.is_of_series);
        let by_time = self.corner.point.time.total_cmp(&other.corner.point.time);
        by_time.then_with(|| rest(self).cmp(&rest(other)))
    }
}

impl PartialOrd for Echo {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Echo {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Echo {}

pub(super) struct Echoes {
    /// The breakpoints so far that have echoes.
    pub corners: Vec<Corner>,
    /// The distinct paths from any node, and those from each.
    paths: Vec<Path>,
    by_node: Vec<Vec<Path>>,
    /// Whether a node acts on others at once.
    has_instant_links: bool,
    /// Echoes smoother than this are left to the error control.
    highest_order: u32,
    /// Those at which a rate may jump, and the others.
    rough: BTreeSet<Echo>,
    smooth: BTreeSet<Echo>,
}

impl Echoes {
    /// Those of the `corners` that come after `now`.
    pub fn new(system: &System, corners: Vec<Corner>, now: f64) -> Self {
        let by_node = paths_by_node(system);
        let mut paths = by_node.concat();
        merge(&mut paths);
        let mut echoes = Self {
            corners: Vec::new(),
            highest_order: highest_order(paths.len(), USEFUL_ORDER),
            paths,
            by_node,
            has_instant_links: system.link_lags[0] == 0.0 || system.has_averages(),
            rough: BTreeSet::new(),
            smooth: BTreeSet::new(),
        };
        corners.into_iter().for_each(|corner| echoes.follow(corner, now));
        echoes
    }

    /// Takes a new breakpoint. Echoes up to `now` are past.
    pub fn add(&mut self, corner: Corner, now: f64) {
        self.follow(corner, now);
        if self.has_instant_links && corner.node.is_some() {
            self.follow(Corner::new(corner.point.time, corner.point.order + 1, None), now);
        }
    }

    fn follow(&mut self, corner: Corner, now: f64) {
        let Corner { point, node } = corner;
        // Where all nodes have one breakpoint, each may report it.
        let is_known =
            self.corners.iter().rev().take(2).any(|it| it.point == point && it.node.is_none());
        if point.order >= self.highest_order || is_known {
            return;
        }
        self.corners.push(corner);
        let own = node
            .and_then(|node| self.by_node.get(node as usize).filter(|_| self.by_node.len() > 1));
        for path in own.unwrap_or(&self.paths).iter().filter(|it| point.time + it.length > now) {
            let order = point.order + u32::from(!path.is_to_series);
            let corner =
                Corner { node: path.to, ..Corner::new(point.time + path.length, order, None) };
            let waiting = if order <= 1 { &mut self.rough } else { &mut self.smooth };
            waiting.insert(Echo { corner, is_of_series: path.is_to_series });
        }
    }

    /// The next time at which a rate may jump.
    pub fn next_rough(&self) -> f64 {
        self.rough.first().map_or(f64::INFINITY, |echo| echo.corner.point.time)
    }

    /// The times of the other echoes, of which those within `slack` are one.
    pub fn smooth_times(&self, slack: f64) -> impl Iterator<Item = f64> {
        let (times, mut last) =
            (self.smooth.iter().map(|echo| echo.corner.point.time), f64::NEG_INFINITY);
        times.filter(move |&time| time > last + slack && std::mem::replace(&mut last, time) < time)
    }

    /// Follows the echoes up to `now`, also those that a step has passed. Returns whether a rate may jump.
    pub fn arrive(&mut self, now: f64, slack: f64) -> bool {
        let due = now + slack;
        let is_rough = self.next_rough() <= due;
        let mut arrived = Vec::new();
        for waiting in [&mut self.rough, &mut self.smooth] {
            while waiting.first().is_some_and(|echo| echo.corner.point.time <= due) {
                arrived.extend(waiting.pop_first().filter(|echo| !echo.is_of_series));
            }
        }
        for Echo { mut corner, .. } in arrived {
            if corner.point.time >= now - slack {
                corner.point.time = now;
            }
            self.add(corner, due);
        }
        is_rough
    }

    pub fn forget_before(&mut self, time: f64) {
        if self.corners.get(self.corners.len() / 2).is_some_and(|it| it.point.time < time) {
            self.corners.retain(|corner| corner.point.time >= time);
        }
    }
}

/// One list stands for all nodes if they are alike, and their links have one lag.
fn paths_by_node(system: &System) -> Vec<Vec<Path>> {
    let (graph, carries) = (system.graph(), system.link_lags[0].is_finite());
    let is_alike =
        !system.node.differs() && (!carries || system.link_lags[0] == system.link_lags[1]);
    let mut by_node = vec![Vec::new(); if is_alike { 1 } else { graph.nodes }];
    let far_lags = |node: usize| system.far.iter().flat_map(move |far| far.constant_lags(node));
    let along = |from: usize, lag: f64, to: Option<u32>| {
        far_lags(from).chain([0.0]).map(move |own| Path {
            length: lag + own,
            is_to_series: false,
            to,
        })
    };
    for (node, paths) in by_node.iter_mut().enumerate() {
        let here = Some(node as u32).filter(|_| !is_alike);
        let own = system.node.constant_lags(node).map(|length| Path {
            length,
            is_to_series: false,
            to: here,
        });
        let to = here.filter(|_| !system.has_averages());
        let near = system.near.iter().flat_map(|near| near.constant_lags(node));
        paths.extend(own.chain(near.map(|length| Path { length, is_to_series: false, to })));
        if system.has_lagged_links() {
            paths.extend(far_lags(node).map(|length| Path {
                length,
                is_to_series: true,
                to: here,
            }));
        }
        if carries && (is_alike || matches!(graph.links, Links::Complete { .. })) {
            paths.extend(along(node, system.link_lags[1], None));
        }
    }
    if carries && !is_alike && matches!(graph.links, Links::Listed(_)) {
        for link in graph.all_links() {
            by_node[link.from].extend(along(link.from, link.lag, Some(link.to as u32)));
        }
    }
    by_node.iter_mut().for_each(merge);
    by_node
}

/// Leaves one path of each length and kind, and none without a length.
fn merge(paths: &mut Vec<Path>) {
    paths.retain(|path| path.length > 0.0);
    paths.sort_unstable_by(|a, b| {
        a.length.total_cmp(&b.length).then(a.is_to_series.cmp(&b.is_to_series))
    });
    paths.dedup_by(|path, kept| {
        let is_same = (path.length, path.is_to_series) == (kept.length, kept.is_to_series);
        if is_same && path.to != kept.to {
            kept.to = None;
        }
        is_same
    });
}
