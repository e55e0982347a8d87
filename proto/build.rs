//! Compiles the protocol with protox, so that nobody has to install protoc.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    tonic_prost_build::configure()
        .compile_fds(protox::compile(["slotfarm/v1/farm.proto"], ["proto"])?)?;
    Ok(())
}
