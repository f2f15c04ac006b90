import pytest
from sklearn.model_selection import KFold
from sklearn.utils.estimator_checks import parametrize_with_checks

from clkit import ClusteredClassifier, ClusteredRegressor

FEW = KFold(2, shuffle=True, random_state=0)  # the default would fit each of these small tables 16 times


@pytest.mark.filterwarnings("ignore:Column .* perfectly")
@parametrize_with_checks([ClusteredRegressor(cv=FEW), ClusteredClassifier(cv=FEW)])
def test_scikit_learns_checks_hold(estimator, check):
    check(estimator)
