use delay_model::prelude::*;

delay_model! {
    Squared { du/dt = laplacian(u)^2; }
    Tested { du/dt = if laplacian(u) > 0 { 1 } else { -u }; }
    FourthOrder { du/dt = laplacian(laplacian(u)); }
    Advection { du/dt = -grad(u); }
    Scalar { du/dt = div(u + grad(u)); }
    Gradients { du/dt = div(grad(u) * grad(u)); }
    InIntegral { du/dt = integral(mean(u(t - s)), s, 0, 1); }
    InLag { du/dt = -u(t - mean(u)); }
    PlaceInLag { space { x } du/dt = -u(t - x); }
    PlaceInLimit { space { x } du/dt = -integral(u(t - s), s, 0, x); }
    Solid { space { x, y, z } du/dt = x * y * z - u; }
    Twice { space { u } du/dt = -u; }
}

fn main() {}
