use delay_model::Network;
use delay_model::prelude::*;

use crate::models::Patch;

#[test]
fn tables_arrays_and_plots_hold_every_node() {
    let net = Patch { d: 0.0, ..Patch::default() }.over(Network::chain(2));
    let run = net.simulate(vec![[1.0], [3.0]]).until(1.0).unwrap();
    let table = run.table(&[0.0, 1.0]).unwrap().to_string();
    assert_eq!(table, "t,node,u,earlier\n0,0,1,1\n0,1,3,3\n1,0,1,1\n1,1,3,3\n");

    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("network.npy");
    run.save_npy(&path, &[0.0, 0.5, 1.0]).unwrap();
    let bytes = std::fs::read(path).unwrap();
    assert!(String::from_utf8_lossy(&bytes).contains("'shape': (3, 2, 1)"));
    assert!(bytes.ends_with(&[1f64.to_le_bytes(), 3f64.to_le_bytes()].concat()));

    for plot in [run.plot(Patch::u), run.plot_output(Patch::earlier)] {
        let svg = plot.unwrap().to_svg();
        assert!(svg.contains(">node<") && svg.contains("<image") && !svg.contains("too fine"));
    }
}
