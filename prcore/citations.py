"""The papers that the methods come from."""

CHEN = (
    "Chen and Candès, “Solving Random Quadratic Systems of Equations Is Nearly as Easy as "
    "Solving Linear Systems”, 2015"
)
WANG = "Wang, Giannakis, Saad and Chen, “Solving Most Systems of Random Quadratic Equations”, 2017"
LUO = "Luo et al., “Solving Random Systems of Quadratic Equations with Tanh Wirtinger Flow”, 2019"
MONARDO = (
    "Monardo, Li and Chi, “Solving Quadratic Equations via Amplitude-Based Nonconvex "
    "Optimization”, 2019"
)
HUANG = (
    "Huang, Gupta and Dokmanić, “Solving Complex Quadratic Equations with Full-Rank Random "
    "Gaussian Matrices”, 2019"
)
FIENUP = "Fienup, “Phase Retrieval Algorithms: A Comparison”, 1982"
LUKE = "Luke, “Relaxed Averaged Alternating Reflections for Diffraction Imaging”, 2005"
MARCHESINI = (
    "Marchesini et al., “X-ray Image Reconstruction from a Diffraction Pattern Alone”, 2003"
)
CANDES = (
    "Candès, Strohmer and Voroninski, “PhaseLift: Exact and Stable Signal Recovery from "
    "Magnitude Measurements via Convex Programming”, 2013"
)
GOLDSTEIN = "Goldstein and Studer, “PhaseMax: Convex Phase Retrieval via Basis Pursuit”, 2018"
WEI = "Wei, “Solving Systems of Phaseless Equations via Kaczmarz Methods”, 2015"
MAIDEN = (
    "Maiden, Johnson and Li, “Further Improvements to the Ptychographical Iterative Engine”, 2017"
)
OURS = "This project"
