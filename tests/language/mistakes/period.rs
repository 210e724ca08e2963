use delay_model::prelude::*;

delay_model! { Half { period = pi; dx/dt = cos(t) - x; } }
delay_model! { Lucky { params { w = 1 } period = 2 * pi; dx/dt = cos(w * t) - x; } }
delay_model! { Off { params { a = 0 } period = 1; dx/dt = a * cos(t) - x; } }
delay_model! { Late { period = 2 * pi; dx/dt = if t > 500 { cos(t) } else { 0 } - x; } }
delay_model! { InLag { period = pi; dx/dt = -x(t - 2 - sin(t)); } }
delay_model! { InBody { period = pi; dx/dt = -integral(cos(u) * x(u), u, t - 1, t); } }
delay_model! { Negative { period = -2 * pi; dx/dt = cos(t) - x; } }
delay_model! { Moving { period = 2 * pi * x; dx/dt = cos(t) - x; } }
delay_model! { Twice { period = 2 * pi; period = 4 * pi; dx/dt = cos(t) - x; } }
delay_model! { Unended { dx/dt = cos(t) - x period = 2 * pi; } }

fn main() {}
