//! The models of this suite.

use delay_model::prelude::*;

// Both are forced so that u = 2 + cos(t)·wave solves them, whichever terms are switched on.
delay_model! {
    pub Line {
        space { x }
        params {
            k = 1, phase = 0, wave_mean = 0, slope = 0, ripple = 0,
            nonlinear = 0, memory = 0, factor = 0, window = 0, nonlocal = 0, stiff = 0,
        }
        inputs { rain = 1 }
        delays { tau = 0.7 }

        let wave = cos(k * x + phase);
        let along = -k * sin(k * x + phase);
        let bend = -k^2 * wave;
        let exact = 2 + cos(t) * wave;
        let past = cos(t - tau);
        let a = 1 + slope * x + ripple * cos(2 * x);
        pub let excess = mean(u(t - tau)^2) - (4 + 4 * past * wave_mean + past^2 / 2);
        pub let deviation = a * (u - mean(u));

        du/dt = -sin(t) * wave
            + div(a * grad(u)) - cos(t) * ((slope - 2 * ripple * sin(2 * x)) * along + a * bend)
            + nonlinear * (laplacian(u^2) - 2 * exact * cos(t) * bend - 2 * (cos(t) * along)^2)
            + memory * (div(rain * u * grad(u(t - tau))) - rain * past * (exact * bend + cos(t) * along^2))
            + factor * (u * laplacian(u) - exact * cos(t) * bend)
            + window * (laplacian(integral(u(t - s), s, 0, tau)) - (sin(t) - sin(t - tau)) * bend)
            - nonlocal * u * excess
            - stiff * sin(x)^8 * (u - exact);
    }
}

delay_model! {
    pub Plane {
        space { x, y }
        params {
            k = 1, phase = 0, wave_mean = 0, slope = 0, ripple = 0,
            nonlinear = 0, memory = 0, nonlocal = 0, stiff = 0,
        }
        delays { tau = 0.7 }

        let wave = cos(k * x + phase) * cos(2 * k * y + phase);
        let along = -k * sin(k * x + phase) * cos(2 * k * y + phase);
        let across = -2 * k * cos(k * x + phase) * sin(2 * k * y + phase);
        let steepness = along^2 + across^2;
        let bend = -5 * k^2 * wave;
        let exact = 2 + cos(t) * wave;
        let past = cos(t - tau);
        let a = 1 + slope * y + ripple * cos(2 * x);

        du/dt = -sin(t) * wave
            + div(a * grad(u)) - cos(t) * (slope * across - 2 * ripple * sin(2 * x) * along + a * bend)
            + nonlinear * (laplacian(u^2) - 2 * exact * cos(t) * bend - 2 * cos(t)^2 * steepness)
            + memory * (div(u * grad(u(t - tau))) - past * (exact * bend + cos(t) * steepness))
            - nonlocal * u * (mean(u(t - tau)^2) - (4 + 4 * past * wave_mean^2 + past^2 / 4))
            - stiff * sin(x)^8 * (u - exact);
    }
}

delay_model! {
    /// A population in a stream, with a patch of other diffusion, a harvest above a mean of 1, and
    /// a time at which the stream is dammed.
    pub River {
        space { x }
        params { d = 1, speed = 2, widening = 0, patch = 0, edge = 0.4, harvest = 0, dam = 1e9 }
        pub let stock = mean(u);
        du/dt = div((d + if x < edge { patch } else { 0 }) * grad(u)) + widening * x * laplacian(u)
            - div((if t < dam { speed * u } else { 0 }) * grad(x)) - if mean(u) > 1 { harvest } else { 0 };
    }
}

delay_model! {
    /// Keller and Segel's chemotaxis, with an attraction that may grow in a crowd.
    pub Chemotaxis {
        params { d = 1, chi = 1, crowding = 0, rate = 1 }
        delays { tau = 0 }
        du/dt = d * laplacian(u) - chi * div((u + crowding * u^3) * grad(v(t - tau)));
        dv/dt = d * laplacian(v) + rate * (u - v);
    }
}
