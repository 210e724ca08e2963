use delay_model::prelude::*;

delay_model! {
    One { params { r = 1 } du/dt = -r * u; }
    Other { params { r = 1 } du/dt = -r * u; }
}

fn main() {
    let _ = One::default().with(Other::r, 2.0);
    let _ = One::default().with(One::u, 2.0);
}
