"""A calibration's last page: each item's figures, its certificate, and that certificate's number."""
