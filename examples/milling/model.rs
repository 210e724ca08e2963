use delay_model::prelude::*;

delay_model! {
    /// Slot milling with two teeth and one mode of vibration, as in Insperger and Stépán.
    /// Each tooth cuts the surface that the one before it has left.
    pub Milling {
        params {
            /// Of the spindle, in rpm.
            speed = 5000,
            /// Of the cut, in metres.
            depth = 2e-4,
        }
        period = 60 / (2 * speed);

        let omega = 2 * pi * 922;
        let phi = pi * t / period;
        let force = depth * sin(phi) * (6e8 * cos(phi) + 2e8 * sin(phi)) * (x(t - period) - x);
        dx/dt = v;
        dv/dt = force / 0.03993 - 2 * 0.011 * omega * v - omega^2 * x;
    }
}
