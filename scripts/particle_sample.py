"""Draws the particle among the sample pictures: `python -m scripts.particle_sample`."""

from prcore.io.pictures.images import save_image
from prcore.simulation.particles import particle
from prcore.simulation.samples import SAMPLES

if __name__ == "__main__":
    save_image(SAMPLES["particle"].path, particle("cluster", (256, 256), seed=6))
