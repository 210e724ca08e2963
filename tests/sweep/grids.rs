//! Grids, shards, and other questions than simulations.

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::assert_near;
use crate::common::models::MackeyGlass;

#[test]
fn spaced_values_hit_both_ends() {
    assert_eq!(linspace(0.0..=1.0, 5), [0.0, 0.25, 0.5, 0.75, 1.0]);
    assert_eq!(linspace(0.7..=0.1, 13)[12], 0.1);
    assert_eq!((linspace(2.0..=3.0, 1), linspace(2.0..=3.0, 0)), (vec![2.0], vec![]));
    assert_near(geomspace(-1e-2..=-10.0, 4).try_into().unwrap(), [-0.01, -0.1, -1.0, -10.0], 1e-14);
    assert!(geomspace(0.0..=1.0, 3)[1].is_nan());
}

#[test]
fn the_last_axis_of_a_grid_varies_fastest() {
    let base = MackeyGlass { gamma: 0.5, ..Default::default() };
    let grid = base.grid(MackeyGlass::tau, [1.0, 2.0]).by(MackeyGlass::beta, [0.1, 0.2, 0.3]);
    assert_eq!(grid.len(), 6);
    assert_eq!(grid[1], MackeyGlass { tau: 1.0, beta: 0.2, gamma: 0.5 });
    assert_eq!(grid[3], MackeyGlass { tau: 2.0, beta: 0.1, gamma: 0.5 });
    assert_eq!(grid.axes()[1].parameter, MackeyGlass::beta);
    assert_eq!(
        grid.to_string(),
        "6 models: 2 values of tau from 1 to 2, by 3 values of beta from 0.1 to 0.3"
    );
}

#[test]
fn shards_are_read_from_text_and_cover_every_model_once() {
    let shard: Shard = "1/3".parse().unwrap();
    assert_eq!((shard.range(10), shard.to_string()), (3..6, "1/3".to_owned()));
    assert_eq!(Shard::new(6, 7).unwrap().range(usize::MAX).end, usize::MAX);
    for text in ["3/3", "0/0", "-1/3", "3", "a/b", ""] {
        assert_eq!(text.parse::<Shard>().unwrap_err().kind(), ErrorKind::InvalidInput, "{text}");
    }
}

#[test]
fn any_question_is_answered_in_order() {
    let grid = MackeyGlass::default().grid(MackeyGlass::tau, linspace(0.0..=999.0, 1000));
    let sweep = sweep_with(&grid, |index, _| index).shard(Shard::new(1, 2).unwrap());
    let answers = sweep.map(|model, &index| (model.tau.round() as usize, index));
    assert_eq!(answers, (500..1000).map(|index| (index, index)).collect::<Vec<_>>());
}
