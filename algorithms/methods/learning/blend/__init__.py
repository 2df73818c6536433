"""The learner for few, clustered and unbalanced samples: extremely randomised trees blended with a linear model.

It works in whole numbers wherever it can, so that its result depends on no library's version.
"""
