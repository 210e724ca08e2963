use delay_model::prelude::*;

delay_model! {
    NoLink { dx/dt = other(x) - x; }
    SecondNeighbours { dx/dt = neighbours(other(neighbours(other(x)))); }
    American { dx/dt = neighbors(other(x)); }
    Squared { dx/dt = noise(w)^2; }
    Product { dx/dt = noise(v) * noise(w); }
    InFunction { dx/dt = sin(x + noise(w)); }
    Unnamed { dx/dt = noise(0.1); }
    Delayed { let kick = noise(w); dx/dt = kick(t - 1); }
    Filtered { dx/dt = gamma_delay(noise(w), 2, 1); }
    Shown { pub let rate = noise(w) - x; dx/dt = rate; }
}

fn main() {}
