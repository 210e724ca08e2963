//! Switches and moving lags, against the same equations written out.

use delay_model::prelude::*;
use delay_model::{ErrorKind, Link, Network};

use crate::common::checks::{assert_agrees, assert_fails};

delay_model! {
    /// A switch in each part, and a lag that moves at each end.
    Relay {
        params { friction = 0, bend = 0 }
        dx/dt = -x(t - 1 - bend * x^2) - friction * sign(x) + if rem(t, 3) < 1 { 1 } else { 0 }
            + neighbours(sign(other(x(t - bend * (1 + sin(t))))) + max(other(x) - abs(x), 0));
    }
}

delay_model! {
    Pair {
        params { bend = 0 }
        delays { lag = 0 }
        let pulse = if rem(t, 3) < 1 { 1 } else { 0 };
        dx/dt = -x(t - 1 - bend * x^2) + pulse
            - (sign(y(t - 0.7 - bend * (1 + sin(t - 0.7)))) + max(y(t - 0.7) - abs(x), 0));
        dy/dt = -y(t - 1 - bend * y^2) + pulse
            + (sign(x(t - lag - bend * (1 + sin(t - lag)))) + max(x(t - lag) - abs(y), 0)) / 2;
    }
}

#[test]
fn switches_and_moving_lags_agree_with_a_single_run() {
    for (bend, lag) in [(0.0, 0.0), (0.0, 1.3), (0.2, 0.0), (0.2, 1.3)] {
        let links = [Link::new(1, 0, -1.0).lag(0.7), Link::new(0, 1, 0.5).lag(lag)];
        let net = Relay { bend, friction: 0.0 }.over(Network::from_links(2, links));
        let history = |t: f64, node: usize| (3.0 * t + node as f64).cos();
        let run = net
            .simulate(|t: f64, node: usize| [history(t, node)])
            .tolerance(1e-10)
            .until(12.0)
            .unwrap();
        let exact = Pair { bend, lag }.simulate(|t: f64| [history(t, 0), history(t, 1)]);
        let exact = exact.tolerance(1e-12).until(12.0).unwrap();
        assert_agrees(run.end().as_flattened(), exact.end(), 1e-7);
    }
}

#[test]
fn chatter_and_a_negative_lag_are_named() {
    let sliding = Relay { friction: 5.0, bend: 0.0 }.over(Network::chain(3).weight(0.1));
    assert_fails(sliding.simulate([1.0]).until(5.0), ErrorKind::Breakdown, "chatters");
    let future = Relay { friction: 0.0, bend: -0.1 }.over(Network::chain(3));
    assert_fails(future.simulate([1.0]).until(5.0), ErrorKind::Breakdown, "the lag `");
}
