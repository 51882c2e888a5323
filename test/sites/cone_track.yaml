# Laps of a 3.8 m wide track of 136 cones.
task: G F at(37.5, 0.0, 1) & G F at(-19.72, 31.86, 1) & G F at(-19.72, -31.86, 1) & G (inside(outer) & !inside(inner)) & G !near(cone, 0.5)
start: [37.5, 0.0, 1.57]
regions:
  outer:
  - [39.4, 0.0]
  - [38.95, 3.61]
  - [37.62, 7.03]
  - [35.54, 10.11]
  - [32.86, 12.73]
  - [29.79, 14.83]
  - [26.53, 16.43]
  - [23.29, 17.59]
  - [20.23, 18.45]
  - [17.46, 19.15]
  - [15.01, 19.88]
  - [12.86, 20.77]
  - [10.93, 21.96]
  - [9.1, 23.49]
  - [7.21, 25.35]
  - [5.14, 27.48]
  - [2.75, 29.72]
  - [0.0, 31.9]
  - [-3.13, 33.81]
  - [-6.59, 35.24]
  - [-10.25, 36.01]
  - [-13.95, 36.01]
  - [-17.51, 35.16]
  - [-20.72, 33.47]
  - [-23.44, 31.04]
  - [-25.52, 28.0]
  - [-26.91, 24.54]
  - [-27.62, 20.86]
  - [-27.71, 17.16]
  - [-27.32, 13.6]
  - [-26.63, 10.32]
  - [-25.82, 7.35]
  - [-25.09, 4.69]
  - [-24.58, 2.28]
  - [-24.4, 0.0]
  - [-24.58, -2.28]
  - [-25.09, -4.69]
  - [-25.82, -7.35]
  - [-26.63, -10.32]
  - [-27.32, -13.6]
  - [-27.71, -17.16]
  - [-27.62, -20.86]
  - [-26.91, -24.54]
  - [-25.52, -28.0]
  - [-23.44, -31.04]
  - [-20.72, -33.47]
  - [-17.51, -35.16]
  - [-13.95, -36.01]
  - [-10.25, -36.01]
  - [-6.59, -35.24]
  - [-3.13, -33.81]
  - [-0.0, -31.9]
  - [2.75, -29.72]
  - [5.14, -27.48]
  - [7.21, -25.35]
  - [9.1, -23.49]
  - [10.93, -21.96]
  - [12.86, -20.77]
  - [15.01, -19.88]
  - [17.46, -19.15]
  - [20.23, -18.45]
  - [23.29, -17.59]
  - [26.53, -16.43]
  - [29.79, -14.83]
  - [32.86, -12.73]
  - [35.54, -10.11]
  - [37.62, -7.03]
  - [38.95, -3.61]
  inner:
  - [35.6, 0.0]
  - [35.16, 3.26]
  - [33.89, 6.34]
  - [31.89, 9.07]
  - [29.32, 11.36]
  - [26.39, 13.14]
  - [23.3, 14.43]
  - [20.26, 15.3]
  - [17.43, 15.89]
  - [14.9, 16.34]
  - [12.72, 16.84]
  - [10.86, 17.54]
  - [9.24, 18.55]
  - [7.73, 19.94]
  - [6.17, 21.7]
  - [4.44, 23.74]
  - [2.4, 25.94]
  - [0.0, 28.1]
  - [-2.78, 30.02]
  - [-5.89, 31.5]
  - [-9.21, 32.36]
  - [-12.58, 32.46]
  - [-15.81, 31.75]
  - [-18.72, 30.24]
  - [-21.15, 28.01]
  - [-22.96, 25.19]
  - [-24.11, 21.98]
  - [-24.59, 18.57]
  - [-24.48, 15.16]
  - [-23.92, 11.91]
  - [-23.09, 8.94]
  - [-22.17, 6.31]
  - [-21.35, 3.99]
  - [-20.8, 1.93]
  - [-20.6, 0.0]
  - [-20.8, -1.93]
  - [-21.35, -3.99]
  - [-22.17, -6.31]
  - [-23.09, -8.94]
  - [-23.92, -11.91]
  - [-24.48, -15.16]
  - [-24.59, -18.57]
  - [-24.11, -21.98]
  - [-22.96, -25.19]
  - [-21.15, -28.01]
  - [-18.72, -30.24]
  - [-15.81, -31.75]
  - [-12.58, -32.46]
  - [-9.21, -32.36]
  - [-5.89, -31.5]
  - [-2.78, -30.02]
  - [-0.0, -28.1]
  - [2.4, -25.94]
  - [4.44, -23.74]
  - [6.17, -21.7]
  - [7.73, -19.94]
  - [9.24, -18.55]
  - [10.86, -17.54]
  - [12.72, -16.84]
  - [14.9, -16.34]
  - [17.43, -15.89]
  - [20.26, -15.3]
  - [23.3, -14.43]
  - [26.39, -13.14]
  - [29.32, -11.36]
  - [31.89, -9.07]
  - [33.89, -6.34]
  - [35.16, -3.26]
landmarks:
- class: cone
  mean: [39.4, 0.0]
  sigma: 0.18
- class: cone
  mean: [38.95, 3.61]
  sigma: 0.18
- class: cone
  mean: [37.62, 7.03]
  sigma: 0.18
- class: cone
  mean: [35.54, 10.11]
  sigma: 0.18
- class: cone
  mean: [32.86, 12.73]
  sigma: 0.18
- class: cone
  mean: [29.79, 14.83]
  sigma: 0.18
- class: cone
  mean: [26.53, 16.43]
  sigma: 0.18
- class: cone
  mean: [23.29, 17.59]
  sigma: 0.18
- class: cone
  mean: [20.23, 18.45]
  sigma: 0.18
- class: cone
  mean: [17.46, 19.15]
  sigma: 0.18
- class: cone
  mean: [15.01, 19.88]
  sigma: 0.18
- class: cone
  mean: [12.86, 20.77]
  sigma: 0.18
- class: cone
  mean: [10.93, 21.96]
  sigma: 0.18
- class: cone
  mean: [9.1, 23.49]
  sigma: 0.18
- class: cone
  mean: [7.21, 25.35]
  sigma: 0.18
- class: cone
  mean: [5.14, 27.48]
  sigma: 0.18
- class: cone
  mean: [2.75, 29.72]
  sigma: 0.18
- class: cone
  mean: [0.0, 31.9]
  sigma: 0.18
- class: cone
  mean: [-3.13, 33.81]
  sigma: 0.18
- class: cone
  mean: [-6.59, 35.24]
  sigma: 0.18
- class: cone
  mean: [-10.25, 36.01]
  sigma: 0.18
- class: cone
  mean: [-13.95, 36.01]
  sigma: 0.18
- class: cone
  mean: [-17.51, 35.16]
  sigma: 0.18
- class: cone
  mean: [-20.72, 33.47]
  sigma: 0.18
- class: cone
  mean: [-23.44, 31.04]
  sigma: 0.18
- class: cone
  mean: [-25.52, 28.0]
  sigma: 0.18
- class: cone
  mean: [-26.91, 24.54]
  sigma: 0.18
- class: cone
  mean: [-27.62, 20.86]
  sigma: 0.18
- class: cone
  mean: [-27.71, 17.16]
  sigma: 0.18
- class: cone
  mean: [-27.32, 13.6]
  sigma: 0.18
- class: cone
  mean: [-26.63, 10.32]
  sigma: 0.18
- class: cone
  mean: [-25.82, 7.35]
  sigma: 0.18
- class: cone
  mean: [-25.09, 4.69]
  sigma: 0.18
- class: cone
  mean: [-24.58, 2.28]
  sigma: 0.18
- class: cone
  mean: [-24.4, 0.0]
  sigma: 0.18
- class: cone
  mean: [-24.58, -2.28]
  sigma: 0.18
- class: cone
  mean: [-25.09, -4.69]
  sigma: 0.18
- class: cone
  mean: [-25.82, -7.35]
  sigma: 0.18
- class: cone
  mean: [-26.63, -10.32]
  sigma: 0.18
- class: cone
  mean: [-27.32, -13.6]
  sigma: 0.18
- class: cone
  mean: [-27.71, -17.16]
  sigma: 0.18
- class: cone
  mean: [-27.62, -20.86]
  sigma: 0.18
- class: cone
  mean: [-26.91, -24.54]
  sigma: 0.18
- class: cone
  mean: [-25.52, -28.0]
  sigma: 0.18
- class: cone
  mean: [-23.44, -31.04]
  sigma: 0.18
- class: cone
  mean: [-20.72, -33.47]
  sigma: 0.18
- class: cone
  mean: [-17.51, -35.16]
  sigma: 0.18
- class: cone
  mean: [-13.95, -36.01]
  sigma: 0.18
- class: cone
  mean: [-10.25, -36.01]
  sigma: 0.18
- class: cone
  mean: [-6.59, -35.24]
  sigma: 0.18
- class: cone
  mean: [-3.13, -33.81]
  sigma: 0.18
- class: cone
  mean: [-0.0, -31.9]
  sigma: 0.18
- class: cone
  mean: [2.75, -29.72]
  sigma: 0.18
- class: cone
  mean: [5.14, -27.48]
  sigma: 0.18
- class: cone
  mean: [7.21, -25.35]
  sigma: 0.18
- class: cone
  mean: [9.1, -23.49]
  sigma: 0.18
- class: cone
  mean: [10.93, -21.96]
  sigma: 0.18
- class: cone
  mean: [12.86, -20.77]
  sigma: 0.18
- class: cone
  mean: [15.01, -19.88]
  sigma: 0.18
- class: cone
  mean: [17.46, -19.15]
  sigma: 0.18
- class: cone
  mean: [20.23, -18.45]
  sigma: 0.18
- class: cone
  mean: [23.29, -17.59]
  sigma: 0.18
- class: cone
  mean: [26.53, -16.43]
  sigma: 0.18
- class: cone
  mean: [29.79, -14.83]
  sigma: 0.18
- class: cone
  mean: [32.86, -12.73]
  sigma: 0.18
- class: cone
  mean: [35.54, -10.11]
  sigma: 0.18
- class: cone
  mean: [37.62, -7.03]
  sigma: 0.18
- class: cone
  mean: [38.95, -3.61]
  sigma: 0.18
- class: cone
  mean: [35.6, 0.0]
  sigma: 0.18
- class: cone
  mean: [35.16, 3.26]
  sigma: 0.18
- class: cone
  mean: [33.89, 6.34]
  sigma: 0.18
- class: cone
  mean: [31.89, 9.07]
  sigma: 0.18
- class: cone
  mean: [29.32, 11.36]
  sigma: 0.18
- class: cone
  mean: [26.39, 13.14]
  sigma: 0.18
- class: cone
  mean: [23.3, 14.43]
  sigma: 0.18
- class: cone
  mean: [20.26, 15.3]
  sigma: 0.18
- class: cone
  mean: [17.43, 15.89]
  sigma: 0.18
- class: cone
  mean: [14.9, 16.34]
  sigma: 0.18
- class: cone
  mean: [12.72, 16.84]
  sigma: 0.18
- class: cone
  mean: [10.86, 17.54]
  sigma: 0.18
- class: cone
  mean: [9.24, 18.55]
  sigma: 0.18
- class: cone
  mean: [7.73, 19.94]
  sigma: 0.18
- class: cone
  mean: [6.17, 21.7]
  sigma: 0.18
- class: cone
  mean: [4.44, 23.74]
  sigma: 0.18
- class: cone
  mean: [2.4, 25.94]
  sigma: 0.18
- class: cone
  mean: [0.0, 28.1]
  sigma: 0.18
- class: cone
  mean: [-2.78, 30.02]
  sigma: 0.18
- class: cone
  mean: [-5.89, 31.5]
  sigma: 0.18
- class: cone
  mean: [-9.21, 32.36]
  sigma: 0.18
- class: cone
  mean: [-12.58, 32.46]
  sigma: 0.18
- class: cone
  mean: [-15.81, 31.75]
  sigma: 0.18
- class: cone
  mean: [-18.72, 30.24]
  sigma: 0.18
- class: cone
  mean: [-21.15, 28.01]
  sigma: 0.18
- class: cone
  mean: [-22.96, 25.19]
  sigma: 0.18
- class: cone
  mean: [-24.11, 21.98]
  sigma: 0.18
- class: cone
  mean: [-24.59, 18.57]
  sigma: 0.18
- class: cone
  mean: [-24.48, 15.16]
  sigma: 0.18
- class: cone
  mean: [-23.92, 11.91]
  sigma: 0.18
- class: cone
  mean: [-23.09, 8.94]
  sigma: 0.18
- class: cone
  mean: [-22.17, 6.31]
  sigma: 0.18
- class: cone
  mean: [-21.35, 3.99]
  sigma: 0.18
- class: cone
  mean: [-20.8, 1.93]
  sigma: 0.18
- class: cone
  mean: [-20.6, 0.0]
  sigma: 0.18
- class: cone
  mean: [-20.8, -1.93]
  sigma: 0.18
- class: cone
  mean: [-21.35, -3.99]
  sigma: 0.18
- class: cone
  mean: [-22.17, -6.31]
  sigma: 0.18
- class: cone
  mean: [-23.09, -8.94]
  sigma: 0.18
- class: cone
  mean: [-23.92, -11.91]
  sigma: 0.18
- class: cone
  mean: [-24.48, -15.16]
  sigma: 0.18
- class: cone
  mean: [-24.59, -18.57]
  sigma: 0.18
- class: cone
  mean: [-24.11, -21.98]
  sigma: 0.18
- class: cone
  mean: [-22.96, -25.19]
  sigma: 0.18
- class: cone
  mean: [-21.15, -28.01]
  sigma: 0.18
- class: cone
  mean: [-18.72, -30.24]
  sigma: 0.18
- class: cone
  mean: [-15.81, -31.75]
  sigma: 0.18
- class: cone
  mean: [-12.58, -32.46]
  sigma: 0.18
- class: cone
  mean: [-9.21, -32.36]
  sigma: 0.18
- class: cone
  mean: [-5.89, -31.5]
  sigma: 0.18
- class: cone
  mean: [-2.78, -30.02]
  sigma: 0.18
- class: cone
  mean: [-0.0, -28.1]
  sigma: 0.18
- class: cone
  mean: [2.4, -25.94]
  sigma: 0.18
- class: cone
  mean: [4.44, -23.74]
  sigma: 0.18
- class: cone
  mean: [6.17, -21.7]
  sigma: 0.18
- class: cone
  mean: [7.73, -19.94]
  sigma: 0.18
- class: cone
  mean: [9.24, -18.55]
  sigma: 0.18
- class: cone
  mean: [10.86, -17.54]
  sigma: 0.18
- class: cone
  mean: [12.72, -16.84]
  sigma: 0.18
- class: cone
  mean: [14.9, -16.34]
  sigma: 0.18
- class: cone
  mean: [17.43, -15.89]
  sigma: 0.18
- class: cone
  mean: [20.26, -15.3]
  sigma: 0.18
- class: cone
  mean: [23.3, -14.43]
  sigma: 0.18
- class: cone
  mean: [26.39, -13.14]
  sigma: 0.18
- class: cone
  mean: [29.32, -11.36]
  sigma: 0.18
- class: cone
  mean: [31.89, -9.07]
  sigma: 0.18
- class: cone
  mean: [33.89, -6.34]
  sigma: 0.18
- class: cone
  mean: [35.16, -3.26]
  sigma: 0.18
