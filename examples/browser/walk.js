// A simulated walk with a sensor on the thigh: a stride of the data set DSADS as a Fourier series.

const STRIDE_S = 1.36;
const MEAN = [-9.86, 0.29, -0.88, 0.02, 0.08, -0.02];
// For each harmonic, the cosines of the six channels and then their negated sines.
const HARMONICS = [
  [-0.31, 1.06, -0.39, 0.15, -0.33, -1.35, 0.91, 0.49, 0.04, -0.5, 0.15, 0.25],
  [0.8, -3.71, 0.2, -0.32, 0.07, 0.43, -1.43, -0.3, -0.31, 0.1, -0.09, -0.3],
  [-0.49, 2.72, -0.37, 0.39, -0.12, 0.1, 0.56, -1.57, 0.24, 0.02, 0.04, -0.05],
  [0.28, 1.62, 0.15, -0.1, 0.14, -0.06, -0.16, -0.59, -0.51, 0.21, -0.15, 0.1],
  [-0.3, -2.12, 0.33, -0.13, -0.12, -0.06, 0.09, 1.52, 0.26, -0.2, 0.13, 0.07],
  [-0.09, 0.29, -0.03, 0.06, -0.13, 0.02, -0.54, -0.88, 0.53, 0.09, 0.0, -0.07],
  [0.26, -0.11, -0.37, 0.22, 0.07, 0.0, -0.29, -1.02, -0.41, -0.16, 0.02, -0.07],
  [0.39, -0.58, -0.0, -0.09, 0.08, -0.03, 0.47, 0.62, -0.42, 0.17, -0.01, 0.07],
];

/** Acceleration and rotation at this time. @param {number} time */
export function walkAt(time) {
  const values = MEAN.map((mean, channel) =>
    HARMONICS.reduce((sum, parts, n) => {
      const phase = (2 * Math.PI * (n + 1) * time) / STRIDE_S;
      return sum + parts[channel] * Math.cos(phase) - parts[6 + channel] * Math.sin(phase);
    }, mean),
  );
  return [values.slice(0, 3), values.slice(3)];
}
