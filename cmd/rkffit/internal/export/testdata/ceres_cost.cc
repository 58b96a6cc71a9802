// Reads 2-D errors, and prints the cost that Ceres finds for each under noise.h.
#include <cstdio>

#include <ceres/problem.h>

#include "noise.h"

int main() {
  for (Eigen::Vector2d z; std::scanf("%lf %lf", &z[0], &z[1]) == 2;) {
    double position[2] = {0, 0}, cost = 0;
    ceres::Problem problem;
    problem.AddResidualBlock(rkffit::NewCost(z), rkffit::NewLoss(), position);
    if (!problem.Evaluate(ceres::Problem::EvaluateOptions(), &cost, nullptr, nullptr, nullptr)) return 1;
    std::printf("%.17g\n", cost);
  }
}
