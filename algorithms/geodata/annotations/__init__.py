"""Point annotations of images and video, from the exports of annotation programs to cover at stations."""
