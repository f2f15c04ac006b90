from sklearn.utils.estimator_checks import parametrize_with_checks

from clkit import ClusteredClassifier, ClusteredRegressor


@parametrize_with_checks([ClusteredRegressor(cv=2), ClusteredClassifier(cv=2)])
def test_scikit_learns_checks_hold(estimator, check):
    check(estimator)
