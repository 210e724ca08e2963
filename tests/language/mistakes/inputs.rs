use delay_model::prelude::*;

delay_model! {
    First {
        input { rain = 0 }
        dx/dt = rain;
    }
}

delay_model! {
    Second {
        inputs { rain = 0 }
        dx/dt = rain * laplacian(x) + rain(t, 1);
    }
}

delay_model! {
    Third {
        inputs { rain = 0 }
        dx/dt = rain(t - x);
    }
}

delay_model! {
    Fourth {
        inputs { rain = 0 }
        dx/dt = rain(t + 1);
    }
}

delay_model! {
    Fifth {
        inputs { rain = 0 }
        dx/dt = integral(rain(t - s), s, 0, x);
    }
}

fn main() {}
