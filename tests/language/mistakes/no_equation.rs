use delay_model::prelude::*;

delay_model! {
    Sample {
        params { r = 1 }
    }
}

fn main() {
    let _ = Sample::default();
}
