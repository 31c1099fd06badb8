//! Any bytes as an offer, an order, an envelope or a joint region give an error, or a value that can be used.

#![no_main]

use flexhull::{Envelope, JointRegion, Offer, Order, Plot};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(offer) = Offer::from_json("offer.json", bytes) {
        let _ = (offer.contains(&offer.vertices[0]), offer.cost.at(&offer.vertices[0]));
        assert_eq!(Offer::from_json("again.json", offer.to_json()).expect("what was written"), offer);
    }
    if let Ok(order) = Order::from_json("order.json", bytes) {
        let _ = order.to_json();
    }
    if let Ok(envelope) = Envelope::from_json("envelope.json", bytes) {
        let _ = (envelope.to_string(), Plot::of_envelope(&envelope).to_svg());
    }
    if let Ok(region) = JointRegion::from_json("joint.json", bytes) {
        let _ = (region.to_string(), region.to_json(), Plot::of_joint_region(&region).to_svg());
    }
});
