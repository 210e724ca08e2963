//! Models with switches.

use delay_model::prelude::*;

delay_model! {
    pub Relay {
        params { decay = 0, gain = 1, bias = 0, level = 0 }
        delays { tau = 1 }
        dx/dt = bias - decay * (x - level) - gain * sign(x(t - tau) - level);
    }
}

delay_model! {
    /// A pendulum that is pushed the way that it moves.
    pub Clock {
        params { damping = 0.1, push = 0.5 }
        dx/dt = v;
        dv/dt = -x - 2 * damping * v + push * sign(v);
    }
}

delay_model! {
    pub Saturation {
        params { gain = 3 }
        dx/dt = -gain * max(-1, min(1, x(t - 1)));
    }
}

delay_model! {
    /// Circles of radius √mu, until x or −x reaches the wall.
    pub Wall {
        params { mu = -1, right = 0.5, left = -100, spring = 0, drag = 0 }
        let growth = mu - x^2 - y^2;
        let contact = spring * (max(x - right, 0) + min(x - left, 0));
        dx/dt = growth * x - y - contact;
        dy/dt = growth * y + x + if x > right { drag } else { 0 };
    }
}

delay_model! {
    /// Inflow and a faster loss during a part of each period.
    pub Terms {
        params { p = 1, share = 0.3, start = 0, inflow = 1 }
        period = p;
        dx/dt = if rem(t - start, p) < share * p { inflow - 2 * x } else { -x };
    }
}

delay_model! {
    pub Friction {
        params { k = 0.3, force = 1 }
        period = 2 * pi;
        dx/dt = force * cos(t) - k * sign(x);
    }
}

delay_model! {
    /// A jump and a kink of the state now and delayed, steps, and a lag that moves.
    pub Mixed {
        params { jump = 0.3, kink = 0.3, steps = 0.1, stretch = 0.2 }
        delays { tau = 2 }
        let late = x(t - tau - stretch * y);
        dx/dt = -0.5 * x - tanh(2 * late) - jump * sign(late - 0.1) + kink * abs(y);
        dy/dt = x - y + steps * floor(x + 0.4) + if x > y(t - 0.7) { 0.1 } else { 0 };
    }
}

delay_model! {
    /// Switches of an integral, of a gamma delay, and in a body.
    pub Memory {
        params { window = 1, tail = 0.3, body = 0.2 }
        delays { tau = 1.5 }
        dx/dt = -x - window * sign(integral(x(t - s), s, 1, tau) - 0.05)
            - tail * sign(gamma_delay(x(t - 1), 2, 0.5))
            - body * integral(max(x(t - s), 0), s, 0.5, 1);
    }
}

delay_model! {
    /// Mackey and Glass's equation, with a step in its feedback.
    pub Stepped {
        params { step = 0.05 }
        delays { tau = 0.9 }
        let late = x(t - tau);
        dx/dt = 2 * late / (1 + late^10) - x - step * sign(late - 0.95);
    }
}

delay_model! {
    /// Measles, with more contacts during the school year.
    pub School {
        params { contrast = 0.05 }
        period = 1;
        let beta = 1250 * (1 + contrast * if rem(t, 1) < 0.7 { 0.3 / 0.7 } else { -1 });
        dS/dt = 0.02 - beta * S * I - 0.02 * S;
        dI/dt = beta * S * I - 73 * I;
    }
}

delay_model! {
    /// A tooth that cuts for a fifth of each period.
    pub Milling {
        params { depth = 2 }
        period = 2 * pi;
        let angle = rem(t, 2 * pi) / 2;
        let cut = if angle < 0.2 * pi { sin(angle) * (cos(angle) + sin(angle) / 3) } else { 0 };
        dx/dt = v;
        dv/dt = -0.1 * v - 2 * x + depth * cut * (x(t - 2 * pi) - x);
    }
}
