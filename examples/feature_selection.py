"""Choose the features of a nearest-neighbour classifier: one binary variable per feature."""

import numpy as np
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler

import teamopt

data = load_breast_cancer()
# The search tries many subsets, so its own score flatters the winner. Keep rows that it never sees.
known, unseen, answers, truth = train_test_split(data.data, data.target, random_state=0)
scaler = StandardScaler().fit(known)
known, unseen = scaler.transform(known), scaler.transform(unseen)
count = len(data.feature_names)


def cost(x):
    """The error when each row is left out in turn, and a small price for each feature."""
    model = KNeighborsClassifier().fit(known[:, x == 1], answers)
    return 1 - model.score(None, answers) + 0.005 * x.sum()


result = teamopt.minimize(
    cost,
    teamopt.Box.binary(count),
    constraints=lambda x: 1 - x.sum(),  # at least one feature,
    keep_feasible=True,  # and the classifier is never fitted without
    budget=200,
    seed=1,
)
for chosen in (np.ones(count, dtype=bool), result.x == 1):
    accuracy = KNeighborsClassifier().fit(known[:, chosen], answers).score(unseen[:, chosen], truth)
    print(f"{chosen.sum()} features: accuracy {accuracy:.3f} on unseen rows")
print("Chosen:", ", ".join(data.feature_names[result.x == 1]))
