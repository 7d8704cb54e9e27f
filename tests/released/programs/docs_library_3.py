import cvxpy as cp
import numpy as np

import ssal

output = cp.Variable(4)
cost = np.array([20, 25, 22, 30]) @ output + 0.02 * cp.sum_squares(output)
problem = ssal.ConvexProblem(
    output, cost, [cp.sum(output) == 300], K=2, a=[80, 50, 100, 20], b=[160, 200, 250, 90]
)
print(ssal.solve(problem).x)
