//! The papers' models.

use delay_model::prelude::*;

use crate::common::models::LeslieGower;
use crate::{assert_near, pond, waves};

const AT_5: [f64; 2] = [0.0758848192767, 0.0695049218120];
const AT_100: [f64; 2] = [0.0894801872208, 0.0657705733448];

#[test]
fn leslie_gower_follows_the_tolerance() {
    let model = LeslieGower::default().on(pond());
    for tolerance in [1e-3, 1e-5, 1e-7, 1e-9, 1e-11] {
        let field = model.simulate(waves).tolerance(tolerance).until(100.0).unwrap();
        assert_near(field.at(5.0, [0.0]).unwrap(), AT_5, 0.1 * tolerance);
        assert_near(field.at(100.0, [0.0]).unwrap(), AT_100, 0.1 * tolerance);
        assert!(field.resolution().is_resolved());
    }
}
