//! A model in serde's data model: a map from the names of its values to numbers.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde::ser::Serializer;

use super::Model;

/// Fails for a model that would not read back.
pub fn serialize_model<M: Model<N>, S: Serializer, const N: usize>(
    model: &M,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let constants = model.constants();
    // Formats such as JSON would store NaN as something that does not read back.
    M::OUTLINE.check_values(constants.as_ref()).map_err(serde::ser::Error::custom)?;
    serializer.collect_map(M::OUTLINE.values.iter().zip(constants.as_ref()))
}

/// A name that is missing keeps its default. One that is unknown or repeated is an error.
pub fn deserialize_model<'de, M: Model<N>, D: Deserializer<'de>, const N: usize>(
    deserializer: D,
) -> Result<M, D::Error> {
    deserializer.deserialize_map(ModelVisitor(PhantomData))
}

struct ModelVisitor<M, const N: usize>(PhantomData<M>);

impl<'de, M: Model<N>, const N: usize> Visitor<'de> for ModelVisitor<M, N> {
    type Value = M;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a map of the parameters and delays of {}", M::OUTLINE.name)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<M, A::Error> {
        let mut model = M::default();
        let mut seen = Vec::new();
        while let Some((name, value)) = entries.next_entry::<String, f64>()? {
            if seen.contains(&name) {
                return Err(de::Error::custom(format!("`{name}` is given twice; keep one")));
            }
            model.set(&name, value).map_err(de::Error::custom)?;
            seen.push(name);
        }
        Ok(model)
    }
}
