//! Building graphs, reading their matrices, and mistakes in them.

use delay_model::ErrorKind::{InvalidInput, LimitReached};
use delay_model::prelude::*;
use delay_model::{Data, Link, Network};

use crate::common::checks::assert_fails;
use crate::models::Neuron;

fn read_by(network: &Network, node: usize) -> Vec<usize> {
    let links = network.links().unwrap();
    links.iter().filter(|link| link.to == node).map(|link| link.from).collect()
}

#[test]
fn each_shape_has_its_neighbours() {
    assert_eq!(read_by(&Network::ring(5), 0), [4, 1]);
    assert_eq!(read_by(&Network::ring(2), 0), [1, 1]);
    assert_eq!(read_by(&Network::chain(5), 4), [3]);
    assert_eq!(read_by(&Network::lattice(3, 2), 4), [3, 5, 1]);
    assert_eq!(read_by(&Network::torus(3, 4), 0), [2, 1, 9, 3]);
    assert_eq!(read_by(&Network::star(4), 0), [1, 2, 3]);
    assert_eq!(read_by(&Network::star(4), 2), [0]);
    assert_eq!(read_by(&Network::complete(4), 2), [0, 1, 3]);
    assert_eq!(Network::complete(1).links(), Ok(vec![]));
}

#[test]
fn weights_and_lags_reach_their_links() {
    let both = Network::from_links(2, [Link::new(0, 1, 0.5).lag(2.0).both_ways()]);
    let expected = [Link::new(1, 0, 0.5).lag(2.0), Link::new(0, 1, 0.5).lag(2.0)];
    assert_eq!(both.links().unwrap(), expected);
    assert_eq!(Network::complete(2).weight(0.5).lag(2.0).links().unwrap(), expected);
    let one = Network::from_matrix([[0.0, 0.0], [3.0, 0.0]]);
    let lagged = one.lag_matrix([[f64::NAN, f64::INFINITY], [4.0, 0.0]]);
    assert_eq!(lagged.links().unwrap(), [Link::new(0, 1, 3.0).lag(4.0)]);
}

#[test]
fn a_mistake_is_named_at_the_first_use() {
    let fails = |network: Network, kind, words| {
        assert_fails(Neuron::default().over(network).equilibrium([0.0]), kind, words);
    };
    let with = |link: Link| Network::from_links(3, [Link::new(0, 1, 1.0), link]);
    fails(with(Link::new(2, 3, 1.0)), InvalidInput, "link 1 (from 2 to 3) names node 3");
    fails(with(Link::new(2, 0, f64::NAN)), InvalidInput, "weight of link 1 (from 2 to 0) is NaN");
    fails(with(Link::new(2, 0, 1.0).lag(-1.0)), InvalidInput, "lag of link 1 (from 2 to 0) is -1");
    fails(Network::ring(3).lag(-1.0), InvalidInput, "lag of every link");
    fails(Network::ring(0), InvalidInput, "no nodes");
    fails(Network::lattice(usize::MAX, 2), LimitReached, "the limit is");
    fails(Network::from_matrix([vec![0.0; 2], vec![0.0]]), InvalidInput, "row 1 of the matrix");
    fails(Network::ring(3).lag_matrix([[0.0; 2]; 2]), InvalidInput, "lags has 2 rows");
    fails(Network::chain(2).lag_matrix([[0.0, -2.0], [0.0; 2]]), InvalidInput, "row 0, column 1");

    let ring = Neuron::default().over(Network::ring(3));
    let short = ring.clone().per_node(Neuron::bias, [1.0, 2.0]);
    assert_fails(short.equilibrium([0.0]), InvalidInput, "got 2 values of `bias`");
    let negative = ring.per_node(Neuron::tau, [1.0, 2.0, -3.0]);
    assert_fails(negative.equilibrium([0.0]), InvalidInput, "at node 2, the delay `tau` is -3");
}

#[test]
fn a_matrix_is_read_with_any_labels() {
    let expected = [[0.0, 1.5, 2.0], [3.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
    for text in [
        "0 1.5 2\n3 0 0\n0 4 0",
        "a,b,c\r\n0,1.5,2\r\n3,0,0\r\n0,4,0\r\n",
        "Flows\n\n;a;b;c\na;0;1,5;2\nb;3;0;0\nc;0;4;0",
        "\"a\" \"b\" \"c\"\n\"a\" 0 1.5 2\n\"b\" 3 0 0\n\"c\" 0 4 0",
        ",0,1,2\n0,0,1.5,2\n1,3,0,0\n2,0,4,0",
        "node,1,2,3\n1,0,1.5,2\n2,3,0,0\n3,0,4,0",
        "0,1,2\n0,1.5,2\n3,0,0\n0,4,0",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1.5,2\n\"2\",3,0,0\n\"3\",0,4,0",
    ] {
        let found = Data::parse(text).and_then(|data| data.matrix());
        assert_eq!(found, Ok(expected.map(Vec::from).to_vec()), "{text}");
    }
    let matrix = |text| Data::parse(text).unwrap().matrix();
    assert_fails(matrix("5,1,2\n7,3,4"), InvalidInput, "2 rows and 3 columns");
    assert_fails(matrix(",a,b\nb,0,1\na,2,0"), InvalidInput, "same order");
}

#[test]
fn a_fault_in_a_file_names_the_file_and_the_entry() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (weights, lags) = (folder.join("weights.csv"), folder.join("lags.csv"));
    std::fs::write(&weights, "0,2\n0,0\n").unwrap();
    std::fs::write(&lags, "0,7\nNA,0\n").unwrap();
    let network = Network::read(&weights).unwrap().read_lags(&lags).unwrap();
    assert_eq!(network.links().unwrap(), [Link::new(1, 0, 2.0).lag(7.0)]);
    assert_fails(Network::read(&lags), InvalidInput, "lags.csv: the weight of row 1, column 0");
    assert_fails(Network::ring(2).read_lags(&lags), InvalidInput, "lags.csv: the lag of row 1");
}
