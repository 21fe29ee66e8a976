//! Turns a user's compiled material into the shaders that its pipelines are made from.

use crate::compiler::material::{ENTRY_POINTS, library_hash};
use crate::gpu::{Error, Result, Shader};
use crate::scene::MaterialShader;

/// The vertex, pixel and depth shaders. `--watch` finds them by their names, such as `water.material:pixel`.
pub(crate) fn load(shader: &MaterialShader) -> Result<[Shader; 3]> {
    let name = shader.name();
    let Some(spirv) = shader.spirv_for(library_hash()) else {
        let problem = "another version of Southpaw compiled it. Name the same version under [dependencies] and \
                       [build-dependencies], and build again";
        return Err(Error::invalid(name, problem));
    };
    let [vertex, pixel, depth] =
        [0, 1, 2].map(|index| Shader::new(format!("{name}:{}", ENTRY_POINTS[index].0), spirv[index]));
    Ok([vertex?, pixel?, depth?])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compiler::{self, Job};

    #[test]
    fn spirv_is_loaded_only_with_the_glsl_that_it_was_made_from() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("toon.material"), "void light_hook(inout Light light) {}").unwrap();
        let jobs = Job::all_in(folder.path(), "toon.material").unwrap();
        let compile = |job: &Job| compiler::compile(job, compiler::glslang().unwrap()).unwrap().spirv;
        let mut spirv = [0, 1, 2].map(|index| compile(&jobs[index]));
        let embed = |spirv: [Vec<u8>; 3]| {
            MaterialShader::embedded("toon.material", spirv.map(|bytes| &*bytes.leak()))
        };

        let current = embed(spirv.clone());
        assert!(!current.moves_vertices());
        assert_eq!(load(&current).unwrap()[2].name(), "toon.material:depth");

        let digits = format!("{:016x}", library_hash());
        let start = spirv[0].windows(16).position(|bytes| bytes == digits.as_bytes()).unwrap();
        spirv[0][start..start + 16].fill(b'0');
        assert!(load(&embed(spirv)).unwrap_err().to_string().contains("another version"));
    }
}
