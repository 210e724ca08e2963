use delay_model::prelude::*;

delay_model! {
    Names {
        params { beta = 2 }
        positive { S, i, beta }
        infected { I, I }
        dS/dt = -beta * S * I;
        dI/dt = beta * S * I - I;
    }

    Forms {
        positive { S I }
        positive { S = 1, I }
        infected {}
        infectious { I }
        dS/dt = -S * I;
        dI/dt = S * I - I;
    }
}

fn main() {
    let _ = (Names::default(), Forms::default());
}
