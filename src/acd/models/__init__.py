"""The linear models that users build: logistic regression, ridge regression and the SVM."""
