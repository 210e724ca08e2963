//! A ring of neurons whose equations are all written out.

/// `ring!(Name: first [those between] last)`, with the names of the states.
macro_rules! ring {
    ($name:ident: $first:ident [$($between:ident)*] $last:ident) => {
        ring!($name, [$first $($between)* $last], [$($between)* $last $first], [$last $first $($between)*]);
    };
    ($name:ident, [$($x:ident)*], [$($next:ident)*], [$($before:ident)*]) => {
        delay_model::delay_model! {
            $name {
                params { ahead = -1.2, behind = 0.3, drive = 0 }
                delays { tau = 1 }
                $(d($x)/dt = drive - $x + ahead * tanh($next(t - tau)) + behind * tanh($before(t - tau));)*
            }
        }
    };
}
